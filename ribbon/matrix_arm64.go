//go:build !purego

package ribbon

//go:noescape
func reduceNEON(m *matrix, rows int)

func reduce(m *matrix, rows int) {
	if bestKernel != neon {
		reducePortable(m, rows)
		return
	}
	reduceNEON(m, rows)
}

func solve(words, next []uint32, p *pivots) { solvePortable(words, next, p) }
