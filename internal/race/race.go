// Package race speaks to the race detector, which sees no assembly. Code that it
// must judge either takes a way through Go, or tells it what the assembly does.
package race
