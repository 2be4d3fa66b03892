package kernel

// PretendLarge has the kernels prefetch as they do in a table that is beyond the cache.
func (t *CuckooTable) PretendLarge(large bool) { t.large = large }
