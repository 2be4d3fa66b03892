package main

import (
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strconv"
	"sync/atomic"

	"github.com/bloom/bloom"
)

func host(i int) string { return "host" + strconv.Itoa(i) + ".example" }

// hostsBelow returns a filter with the given room, holding the first n hosts.
func hostsBelow(n int, room uint64, rate float64) (*bloom.Filter, error) {
	f, err := bloom.New(room, rate)
	for i := 0; err == nil && i < n; i++ {
		f.AddString(host(i))
	}
	return f, err
}

func demo(out io.Writer) error {
	folder, err := os.MkdirTemp("", "blocklist")
	if err != nil {
		return err
	}
	return errors.Join(showSwap(out, filepath.Join(folder, "hosts.bloom")), showSendingLess(out), os.RemoveAll(folder))
}

// showSwap publishes ever longer lists while a goroutine looks up hosts that are in all of them.
func showSwap(out io.Writer, path string) error {
	const step, versions = 10_000, 10
	list := &blocklist{path: path}
	publish := func(version int) error {
		f, err := hostsBelow(version*step, uint64(version*step), rate)
		if err != nil {
			return err
		}
		if err := errors.Join(bloom.Save(path, f), list.refresh()); err != nil {
			return err
		}
		if !list.blocks(host(version*step - 1)) {
			return fmt.Errorf("version %d is not in use", version)
		}
		return nil
	}
	if err := publish(1); err != nil {
		return err
	}

	var stop atomic.Bool
	result := make(chan string)
	go func() {
		lookups, missed := 0, 0
		for ; !stop.Load(); lookups++ {
			if !list.blocks(host(lookups % step)) {
				missed++
			}
		}
		result <- fmt.Sprintf("%d lookups went on, and missed %d listed hosts", lookups, missed)
	}()
	var err error
	for version := 2; version <= versions && err == nil; version++ {
		err = publish(version)
	}
	stop.Store(true)
	if text := <-result; err == nil {
		_, err = fmt.Fprintf(out, "swapped the file %d times; %s\n", versions-1, text)
	}
	return errors.Join(err, list.swap(nil))
}

func showSendingLess(out io.Writer) error {
	const room, keys, rate = 10_000_000, 100_000, 0.01
	f, err := hostsBelow(keys, room, rate)
	if err != nil {
		return err
	}
	small, err := f.Shrink(rate)
	if err != nil {
		return err
	}
	report := fmt.Sprintf("\n%d keys in a filter made for %d:\n%-8s %10s %10s %10s\n", keys, room, "", "bytes", "gzipped", "rate")
	for i, version := range []*bloom.Filter{f, small} {
		var zipped bytes.Buffer
		z := gzip.NewWriter(&zipped)
		size, err := version.WriteTo(z)
		if err := errors.Join(err, z.Close()); err != nil {
			return err
		}
		report += fmt.Sprintf("%-8s %10d %10d %10.2g\n",
			[]string{"as made", "shrunk"}[i], size, zipped.Len(), version.EstimatedFalsePositiveRate())
	}
	_, err = io.WriteString(out, report)
	return err
}
