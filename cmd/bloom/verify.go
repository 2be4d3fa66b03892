package main

import (
	"encoding/binary"
	"io"

	"github.com/zeebo/xxh3"

	"github.com/bloom/bloom/internal/stored"
)

// A checksummedView has not been compared with its checksum when it is opened.
type checksummedView interface {
	io.WriterTo
	Verify() error
}

// verifyView is Verify with progress, which matters when a large file comes from disk. If the
// bytes do not agree with the checksum after size bytes, the view itself gives the verdict.
func verifyView(v checksummedView, size uint64, work *task) error {
	work.done.Store(0)
	work.total.Store(size)
	w := &summingWriter{body: size - min(size, stored.ChecksumBytes), work: work}
	if _, err := v.WriteTo(w); err == nil && len(w.tail) == stored.ChecksumBytes && binary.LittleEndian.Uint64(w.tail) == w.sum.Sum64() {
		return nil
	}
	return v.Verify()
}

type summingWriter struct {
	body uint64 // the bytes that are yet to be summed
	sum  xxh3.Hasher
	tail []byte // what came after those
	work *task
}

func (w *summingWriter) Write(p []byte) (int, error) {
	n := min(uint64(len(p)), w.body)
	if uint64(len(w.tail)+len(p))-n > stored.ChecksumBytes { // the file was replaced after its size was taken
		return 0, io.ErrShortWrite
	}
	_, _ = w.sum.Write(p[:n]) // a hash cannot fail
	w.body, w.tail = w.body-n, append(w.tail, p[n:]...)
	w.work.done.Add(uint64(len(p)))
	return len(p), nil
}
