// Command subject is the program that command counts traces. It runs the cases
// whose numbers it is given, each between two calls that show in the trace.
package main

import (
	"os"
	"strconv"

	"github.com/bloom/bloom/benchmarks/counts/cases"
)

//go:noinline
func begin() {}

//go:noinline
func end() {}

func main() {
	all := cases.All()
	for _, arg := range os.Args[1:] {
		i, err := strconv.Atoi(arg)
		if err != nil {
			panic(err)
		}
		loop := all[i].Ready()
		begin()
		loop()
		end()
	}
}
