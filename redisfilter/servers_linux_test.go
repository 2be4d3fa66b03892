package redisfilter

import "syscall"

// A test that panics or times out runs no other test's cleanup, and would leave its servers running.
func init() { serverAttributes = &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL} }
