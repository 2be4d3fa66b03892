//go:build !hooks

package hook

// Reach marks a Point.
func Reach(Point) {}
