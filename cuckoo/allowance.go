package cuckoo

import (
	"github.com/bloom/bloom/internal/errs"
	"github.com/bloom/bloom/internal/mem"
)

// An allowance guards memory that grows in small pieces. Asking the system takes
// many microseconds, so it asks for some megabytes at a time.
type allowance struct {
	tableBytes uint64
	left       uint64
}

const allowanceBytes = 4 << 20

func newAllowance(s shape) allowance { return allowance{s.bytes(), allowanceBytes} }

// take returns an error if there is no memory for more bytes, beside the table and those that are held.
func (a *allowance) take(held, more uint64) error {
	if more > a.left {
		if err := mem.CheckGrowth(a.tableBytes+held, allowanceBytes+more); err != nil {
			return errs.TooLarge(err)
		}
		a.left = allowanceBytes + more
	}
	a.left -= more
	return nil
}
