package kernel

import (
	"runtime"
	"unsafe"

	"github.com/bloom/bloom/internal/race"
)

// prefetchPortable stands in for an instruction that Go lacks: loads in a loop this short
// overlap their misses too. The bytes are not used, so it does not matter who writes them.
func prefetchPortable(addresses []unsafe.Pointer) {
	if race.Enabled {
		return
	}
	var touched byte
	for _, address := range addresses {
		touched |= *(*byte)(address)
	}
	runtime.KeepAlive(touched)
}
