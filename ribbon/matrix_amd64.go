//go:build !purego

package ribbon

//go:noescape
func reduceAVX512(m *matrix, rows int)

//go:noescape
func reduceAVX2(m *matrix, rows int)

func reduce(m *matrix, rows int) {
	switch bestKernel {
	case avx512:
		reduceAVX512(m, rows)
	case avx2:
		reduceAVX2(m, rows)
	default:
		reducePortable(m, rows)
	}
}

//go:noescape
func solveAVX2(words, next *uint32, columns int, p *pivots)

func solve(words, next []uint32, p *pivots) {
	if bestKernel == portable {
		solvePortable(words, next, p)
		return
	}
	solveAVX2(&words[0], &next[0], len(words), p)
}
