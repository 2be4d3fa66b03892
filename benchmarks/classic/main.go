// Command classic times package classic against bits-and-blooms, on filters that the
// latter wrote, and prints the table of docs/moving.md.
//
//	go run ./classic [-keep DIR]
package main

import (
	"bytes"
	"encoding/binary"
	"errors"
	"flag"
	"fmt"
	"io"
	"io/fs"
	"log"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"time"

	old "github.com/bits-and-blooms/bloom/v3"

	"github.com/bloom/bloom"
	"github.com/bloom/bloom/classic"
)

const (
	rate     = 0.01
	keyBytes = 16

	keysIn100KiB = 85_467
	roundKeys    = 1 << 15
)

func main() {
	keep := flag.String("keep", "", "a folder that keeps the filters for the next run, since filling them takes a minute")
	rounds := flag.Int("rounds", 101, "how often each contender is timed")
	flag.Parse()
	b := bench{*keep, *rounds, rand.New(rand.NewPCG(1, 1))}
	if err := b.run(os.Stdout, []uint64{20_000, 1_000_000, 100_000_000}); err != nil {
		log.Fatal(err)
	}
}

type bench struct {
	keep   string
	rounds int
	random *rand.Rand
}

func (b bench) run(out io.Writer, sizes []uint64) error {
	table := "| keys in the filter | keys asked | its `Test` | `Test` | `TestBatch` |\n|--:|---|--:|--:|--:|\n"
	for _, n := range sizes {
		data, err := b.stored(n)
		if err != nil {
			return err
		}
		rows, err := b.lookups(data, n)
		if err != nil {
			return err
		}
		table += rows
	}
	data, err := b.stored(keysIn100KiB)
	if err != nil {
		return err
	}
	line, err := b.storedLookups(data)
	if err != nil {
		return err
	}
	_, err = fmt.Fprintf(out, "%s\n%s\n", table, line)
	return err
}

// putKey writes the key of a number. A filter of n keys holds those of the numbers below n.
func putKey(key []byte, number uint64) []byte {
	binary.LittleEndian.PutUint64(key, number*0x2545f4914f6cdd1d)
	binary.LittleEndian.PutUint64(key[8:], number)
	return key
}

// stored returns the binary form of a full filter of n keys.
func (b bench) stored(n uint64) ([]byte, error) {
	path := filepath.Join(b.keep, fmt.Sprint(n, ".bloom"))
	if b.keep != "" {
		if data, err := os.ReadFile(path); !errors.Is(err, fs.ErrNotExist) {
			return data, err
		}
	}
	f, key := old.NewWithEstimates(uint(n), rate), make([]byte, keyBytes)
	for number := range n {
		f.Add(putKey(key, number))
	}
	if b.keep != "" {
		if err := bloom.Save(path, f); err != nil {
			return nil, err
		}
	}
	return f.MarshalBinary()
}

// A contender asks its share of a round's keys, and returns how many it found.
type contender struct {
	keys int
	ask  func(keys [][]byte) (hits int)
}

// race returns each contender's median in ns per key. They take turns, and every turn has
// fresh keys, so that neither the caches nor the branch predictor can learn the answers.
func (b bench) race(number func() uint64, contenders ...contender) (medians []float64, err error) {
	keys := slices.Collect(slices.Chunk(make([]byte, roundKeys*keyBytes), keyBytes))
	fresh := func(n int) [][]byte {
		for _, key := range keys[:n] {
			putKey(key, number())
		}
		return keys[:n]
	}
	same := fresh(contenders[0].keys)
	for _, c := range contenders[1:] {
		if got, want := c.ask(same), contenders[0].ask(same); got != want {
			return nil, fmt.Errorf("classic finds %d keys, and bits-and-blooms %d", got, want)
		}
	}
	times := make([][]float64, len(contenders))
	for range b.rounds {
		for i, c := range contenders {
			c.ask(fresh(c.keys)) // to bring back what the others have pushed out of the cache
			asked, start := fresh(c.keys), time.Now()
			c.ask(asked)
			times[i] = append(times[i], float64(time.Since(start))/float64(c.keys))
		}
	}
	for _, all := range times {
		slices.Sort(all)
		medians = append(medians, all[len(all)/2])
	}
	return medians, nil
}

func (b bench) absent() uint64 { return b.random.Uint64() | 1<<63 }

// lookups has both filters in ordinary memory of Go's heap, so that neither gets huge pages.
func (b bench) lookups(data []byte, n uint64) (rows string, err error) {
	var theirs old.BloomFilter
	ours, err := classic.NewView(data)
	if err = errors.Join(err, theirs.UnmarshalBinary(data)); err != nil {
		return "", err
	}
	found := make([]bool, roundKeys)
	contenders := []contender{
		{roundKeys, func(keys [][]byte) (hits int) {
			for _, key := range keys {
				hits += oneIf(theirs.Test(key))
			}
			return hits
		}},
		{roundKeys, func(keys [][]byte) (hits int) {
			for _, key := range keys {
				hits += oneIf(ours.Test(key))
			}
			return hits
		}},
		{roundKeys, func(keys [][]byte) int { return ours.TestBatch(keys, found) }},
	}
	for _, asked := range []struct {
		name   string
		number func() uint64
	}{{"absent", b.absent}, {"present", func() uint64 { return b.random.Uint64N(n) }}} {
		ns, err := b.race(asked.number, contenders...)
		if err != nil {
			return "", err
		}
		rows += fmt.Sprintf("| %d | %s | %.1f | %.1f (%.1f×) | %.1f (%.1f×) |\n", n, asked.name, ns[0], ns[1], ns[0]/ns[1], ns[2], ns[0]/ns[2])
	}
	return rows, nil
}

// storedLookups starts from the stored bytes for every key.
func (b bench) storedLookups(data []byte) (string, error) {
	var (
		theirs old.BloomFilter
		reader bytes.Reader
		failed error
	)
	ns, err := b.race(b.absent,
		contender{200, func(keys [][]byte) (hits int) {
			for _, key := range keys {
				reader.Reset(data)
				if _, failed = theirs.ReadFrom(&reader); failed != nil {
					break
				}
				hits += oneIf(theirs.Test(key))
			}
			return hits
		}},
		contender{roundKeys, func(keys [][]byte) (hits int) {
			for _, key := range keys {
				hits += oneIf(classic.MayContain(data, key))
			}
			return hits
		}})
	if err = errors.Join(err, failed); err != nil {
		return "", err
	}
	return fmt.Sprintf("On %d KiB: ReadFrom and Test %.0f, MayContain %.1f (%.0f×)", len(data)>>10, ns[0], ns[1], ns[0]/ns[1]), nil
}

func oneIf(b bool) int {
	if b {
		return 1
	}
	return 0
}
