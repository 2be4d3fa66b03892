package mem

import "golang.org/x/sys/windows"

// try asks for memory as the runtime would, and gives it back untouched.
func (g growth) try() error {
	address, err := windows.VirtualAlloc(0, uintptr(g.used), windows.MEM_RESERVE|windows.MEM_COMMIT, windows.PAGE_READWRITE)
	if err != nil {
		return err
	}
	return windows.VirtualFree(address, 0, windows.MEM_RELEASE)
}
