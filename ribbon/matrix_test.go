package ribbon

import (
	"testing"

	"github.com/stretchr/testify/require"
)

// randomWords has few bits set in each word if it is sparse, which makes many rows dependent.
func randomWords(seed uint64, words []uint32, sparse bool) {
	random := seeded(seed)
	for i := range words {
		if words[i] = random.Uint32(); sparse {
			words[i] &= random.Uint32() & random.Uint32() & random.Uint32() & random.Uint32()
		}
	}
}

func TestKernelsReduceAlike(t *testing.T) {
	eachKernel(t, func(t *testing.T) {
		for seed := range uint64(scaled(2, 50) * (matrixRows + 1)) {
			var got matrix
			rows := int(seed % (matrixRows + 1))
			randomWords(3*seed, got.near[:], seed%2 == 0)
			randomWords(3*seed+1, got.far[:], false)
			randomWords(3*seed+2, got.prints[:], false)
			want := got
			reduce(&got, rows)
			reducePortable(&want, rows)
			require.Equal(t,
				[][]uint32{want.near[:rows], want.far[:rows], want.prints[:rows]},
				[][]uint32{got.near[:rows], got.far[:rows], got.prints[:rows]})
		}
	})
}

func TestKernelsSolveAlike(t *testing.T) {
	eachKernel(t, func(t *testing.T) {
		for columns := uint64(1); columns <= maxColumns; columns++ {
			var (
				p               pivots
				next, got, want [maxColumns]uint32
			)
			randomWords(3*columns, p.far[:], false)
			randomWords(3*columns+1, p.prints[:], false)
			randomWords(3*columns+2, next[:], false)
			solve(got[:columns], next[:columns], &p)
			solvePortable(want[:columns], next[:columns], &p)
			require.Equal(t, want, got)
		}
	})
}

func TestDependentRowsAreBlamedOnWhoBroughtThem(t *testing.T) {
	var (
		m   matrix
		p   pivots
		out carry
	)
	require.Equal(t, carryFails, m.place(&carry{n: 3, near: [matrixRows]uint32{5, 3, 6}}, nil, &p, &out))

	independent, undoRow := &carry{n: 2, near: [matrixRows]uint32{5, 3}}, inverse(mixRow)
	require.Equal(t, keysFail, m.place(independent, []uint64{6 * undoRow}, &p, &out))
	require.Equal(t, keysFail, m.place(independent, randomHashes(1, matrixRows-1), &p, &out))
	require.Equal(t, placed, m.place(independent, []uint64{(9<<32 | 6) * undoRow}, &p, &out))
	require.Equal(t, []uint32{9}, out.near[:out.n])
}
