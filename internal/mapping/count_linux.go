package mapping

import (
	"bytes"
	"os"
	"strconv"
)

// countMappings returns the mappings of this process and their limit, or zeros if Linux does not tell.
func countMappings() (used, limit int) {
	text, _ := os.ReadFile("/proc/sys/vm/max_map_count") // no file, no number
	limit, err := strconv.Atoi(string(bytes.TrimSpace(text)))
	if err != nil {
		return 0, 0
	}
	maps, err := os.Open("/proc/self/maps")
	if err != nil {
		return 0, 0
	}
	defer func() { _ = maps.Close() }() // it was only read
	for buffer := make([]byte, 4096); err == nil; {
		var n int
		n, err = maps.Read(buffer)
		used += bytes.Count(buffer[:n], []byte{'\n'})
	}
	return used, limit
}
