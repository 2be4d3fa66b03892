//go:build !linux

package mapping

// countMappings returns zeros: other systems publish no limit on the number of mappings.
func countMappings() (used, limit int) { return 0, 0 }
