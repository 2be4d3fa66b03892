package redisfilter

import "os"

// StartExampleServer returns the address of a redis-server of its own, and a function that stops it.
func StartExampleServer() (address string, stop func()) {
	s, dir := new(server), must(os.MkdirTemp("", "redisfilter"))
	must(0, s.launch(dir, "--save", ""))
	return s.address(), func() {
		_, _, _ = s.Close(), s.process.Process.Kill(), s.process.Wait()
		must(0, os.RemoveAll(dir))
	}
}
