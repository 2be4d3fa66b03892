package redisfilter

import "context"

// clearPart XORs a part with itself. That sends no zeros to the server or its replicas,
// and keeps the allocation exact, where growing a string back would add a quarter. The
// key exists throughout, or a slot that is being moved would refuse the rest of the script.
const clearPart = evenFull + ifOwnPart + noteExpiry + `
redis.call('SETRANGE', KEYS[1], 0, ARGV[3])
redis.call('BITOP', 'XOR', KEYS[1], KEYS[1], KEYS[1])
redis.call('SETRANGE', KEYS[1], 0, ARGV[3])` + restoreExpiry + `
return {}`

// Clear empties the filter, one part at a time. Every handle goes on working, and the
// expiry stays. A key that is added during the call may or may not be in afterwards.
//
// A lost part stays lost: Clear empties the others, and returns [ErrLost]. After any
// other error some parts may be empty, and clearing again is safe.
func (f *Filter) Clear(ctx context.Context) error {
	return f.writing(ctx, func(f *Filter) error { return f.clearParts(ctx) })
}

func (f *Filter) clearParts(ctx context.Context) error {
	if err := f.checkShards(); err != nil {
		return err
	}
	var lost error
	for part := range f.parts() {
		c := f.onPart(ctx, clearPart, part, []string{f.partKey(part)}, f.header())
		// A first try that was only slow could wipe keys that were added after Clear returned.
		if err := f.write(ctx, once{c}); err != nil {
			return both(lost, err)
		}
		if lost == nil && foundNoPart(c) {
			lost = f.lost(part)
		}
	}
	return lost
}
