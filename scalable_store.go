package bloom

import (
	"io"
	"slices"

	"github.com/bloom/bloom/internal/errs"
	"github.com/bloom/bloom/internal/model"
	"github.com/bloom/bloom/internal/stored"
)

// WriteTo writes the filter with all its stages. Adds may go on meanwhile: the
// result holds every key that was added before the call.
func (f *ScalableFilter) WriteTo(w io.Writer) (int64, error) { return writeRecords(w, f.records()) }

// MarshalBinary returns the bytes that WriteTo writes.
func (f ScalableFilter) MarshalBinary() ([]byte, error) { return appendRecords(nil, f.records()) }

// AppendBinary appends the bytes that WriteTo writes.
func (f *ScalableFilter) AppendBinary(dst []byte) ([]byte, error) {
	return appendRecords(dst, f.records())
}

// ReadFrom is as [Filter.ReadFrom], for what a ScalableFilter wrote.
func (f *ScalableFilter) ReadFrom(r io.Reader) (int64, error) { return f.loader().readFrom(r) }

// UnmarshalBinary is as [Filter.UnmarshalBinary], for what a ScalableFilter wrote.
func (f *ScalableFilter) UnmarshalBinary(data []byte) error {
	return f.loader().unmarshal(data)
}

func (f *ScalableFilter) records() []record {
	count := f.Count()
	stages, filled := f.stages()
	if stages == nil {
		return nil
	}
	whole := headerOf(stored.KindScalable, stages[0].params, count)
	whole.Parts, whole.Rate = uint32(len(stages)), f.rate
	records := []record{{Header: whole}}
	for i, c := range stages {
		records = append(records, plainRecord(c, filled[i]))
	}
	return records
}

func (f *ScalableFilter) loader() loader { return loader{stored.KindScalable, f.decode} }

func (f *ScalableFilter) decode(r *stored.Reader, h stored.Header) (func() error, error) {
	const mostStages = 33 // from one block to the limit
	if h.Parts < 1 || h.Parts > mostStages || checkRate(h.Rate) != nil || h.Rate <= model.HashFloor(1) {
		return nil, errs.Corrupt("%d stages at rate %g are not 1 to %d at a rate between 2^-64 and 1", h.Parts, h.Rate, mostStages)
	}
	stages, err := readParts(r, h, func(i int, p Params) bool { return p.Blocks == h.Blocks<<i && p.Seed == h.Seed })
	return func() error {
		slices.Reverse(stages)
		stages[0].bulk = storedKeys(stages[0], stages[0].bulk)
		*f = scalableOf(stages, h.Rate)
		stages[0].addToCount(h.Count)
		return nil
	}, err
}
