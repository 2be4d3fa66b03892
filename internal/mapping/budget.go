package mapping

import (
	"fmt"
	"time"
)

// A budget keeps the mappings of the whole process a sixteenth below the system's limit. That
// is for the runtime, which needs some for its heap and for each thread.
type budget struct {
	limit   int // of the system, or 0 if that is not known
	granted int // regions, up to which the process need not be counted again

	refusal   error
	refusedAt time.Time
	refused   int // regions at that time
}

// isScarce reports whether so many regions are in use that the rest is best left to large files.
func (b *budget) isScarce(regions int) bool { return b.limit > 0 && regions >= b.limit/4 }

// admit returns nil if one more region may be made. Counting the mappings of the process takes
// time in proportion to them, so one count serves until the regions have grown by an eighth of it.
func (b *budget) admit(regions int, collect func() (left int)) error {
	if regions < b.granted {
		return nil
	}
	if b.refusal != nil && regions >= b.refused && time.Since(b.refusedAt) < time.Second {
		return b.refusal // a caller that goes on trying must not cause a collection each time
	}
	used, room := b.count()
	if room <= 0 && regions > 0 {
		regions = collect()
		used, room = b.count()
	}
	if room > 0 {
		b.granted, b.refusal = regions+min(room, 16+used/8), nil
		return nil
	}
	b.granted, b.refused, b.refusedAt = 0, regions, time.Now()
	b.refusal = fmt.Errorf("%w: the process has %d mappings, %d of them of filters, which is too close to the limit of %d (vm.max_map_count); "+
		"close some Views, use Load, or raise the limit", ErrTooLarge, used, regions, b.limit)
	return b.refusal
}

func (b *budget) count() (used, room int) {
	if used, b.limit = countMappings(); b.limit == 0 {
		return 1 << 20, 1 << 20 // the system will say when it has no more
	}
	return used, b.limit - b.limit/16 - used
}
