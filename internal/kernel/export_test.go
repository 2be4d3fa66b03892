package kernel

// PrefetchPortable is the twin of Prefetch.
var PrefetchPortable = prefetchPortable

// PretendLarge has the kernels prefetch as they do in a table that is beyond the cache.
func (t *CuckooTable) PretendLarge(large bool) { t.large = large }
