//go:build !purego

package kernel

// CheapOR lets a test choose the way in which atomic adds write.
var CheapOR = &cheapOR

// CPUFamily is the family of this CPU.
func CPUFamily() uint32 { return cpuFamily(cpuSignature()) }
