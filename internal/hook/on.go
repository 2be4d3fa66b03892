//go:build hooks

package hook

var armed = map[Point]func(){}

// Reach marks a Point.
func Reach(p Point) {
	if act := armed[p]; act != nil {
		delete(armed, p)
		act()
	}
}

// During runs call, and act the first time that it reaches p. It reports whether
// it did. No other goroutine may use a filter meanwhile.
func During(p Point, act, call func()) (reached bool) {
	armed[p] = func() {
		reached = true
		act()
	}
	defer delete(armed, p)
	call()
	return reached
}

// Throughout is During for every time that call reaches p.
func Throughout(p Point, act, call func()) {
	var again func()
	again = func() {
		act()
		armed[p] = again
	}
	During(p, again, call)
}
