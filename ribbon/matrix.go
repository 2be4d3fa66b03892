package ribbon

import "math/bits"

// matrixRows is the most equations that one group deals with: those that it takes,
// and those that it passes on.
const matrixRows = 2 * groupSlots

// A matrix is the equations that meet in one group. The halves of the rows and the
// fingerprints lie in separate arrays, so that a vector holds one part of many.
type matrix struct {
	near, far, prints [matrixRows]uint32
}

// pivots is a group's equations once they are reduced: bit i of a column is the bit of
// prints[i] plus the parity of far[i] over the same column of the next group. Both are
// zero for a bit that no equation needs.
type pivots struct {
	far, prints [groupSlots]uint32
}

// A carry is the equations that a group passes on, which have bits only in the next.
type carry struct {
	n            int
	near, prints [matrixRows]uint32
}

// reducePortable is Gauss-Jordan elimination on the near halves of the first rows. Each
// row in turn clears its highest bit from all others. The kernels may change later rows too.
func reducePortable(m *matrix, rows int) {
	for i := range m.near[:rows] {
		near, far, prints := m.near[i], m.far[i], m.prints[i]
		if near == 0 {
			continue
		}
		lead := uint(bits.LeadingZeros32(near)) & 31
		for j, other := range m.near[:rows] {
			has := uint32(int32(other<<lead) >> 31)
			m.near[j] = other ^ near&has
			m.far[j] ^= far & has
			m.prints[j] ^= prints & has
		}
		m.near[i], m.far[i], m.prints[i] = near, far, prints
	}
}

// solvePortable fills in a group's words, given as many words of the next group.
func solvePortable(words, next []uint32, p *pivots) {
	for i := range words {
		column, word := uint(maxColumns-len(words)+i)&31, uint32(0)
		for slot := groupSlots - 1; slot >= 0; slot-- {
			word = word<<1 | (p.prints[slot]>>column^parity(p.far[slot]&next[i]))&1
		}
		words[i] = word
	}
}

// An outcome says whether a group's equations are independent, and if not, whose fault that is.
type outcome uint8

const (
	placed outcome = iota
	keysFail
	carryFails
)

// place reduces the equations that were carried into a group and those of its own keys.
// It sets the group's pivots and what it carries out.
func (m *matrix) place(in *carry, keys []uint64, p *pivots, out *carry) outcome {
	rows := in.n + len(keys)
	if rows > matrixRows {
		return keysFail
	}
	// Whole arrays are copied faster than their first parts.
	m.near, m.far, m.prints = in.near, [matrixRows]uint32{}, in.prints
	for i, x := range keys {
		row := (in.n + i) & (matrixRows - 1)
		m.near[row], m.far[row] = rowOf(x)
		m.prints[row] = printOf(x)
	}
	reduce(m, rows)

	*p = pivots{}
	n := 0
	for i, near := range m.near[:rows] {
		if near != 0 {
			slot := (bits.Len32(near) - 1) & (groupSlots - 1)
			p.far[slot], p.prints[slot] = m.far[i], m.prints[i]
			continue
		}
		switch {
		case i < in.n:
			return carryFails
		case m.far[i] == 0:
			return keysFail
		}
		out.near[n], out.prints[n] = m.far[i], m.prints[i]
		n++
	}
	out.n = n
	return placed
}
