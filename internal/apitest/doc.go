// Package apitest has the tests of package bloom that need only its public API. Most
// run over a table of all filter types, which the kernels' tests and the benchmarks use too.
package apitest
