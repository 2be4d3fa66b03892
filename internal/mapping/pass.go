package mapping

import "runtime"

// smallFile is the size up to which one read of the whole file costs little more than
// one of a page, and less than the system calls that would prevent it.
const smallFile = 64 << 10

func (m *File) takesAdvice() bool { return m.IsMapped() && len(m.Data) > smallFile }

// A Pass is a time in which the system reads ahead in a File. Passes may overlap.
type Pass struct{ file *File }

// BeginPass readies the File, which may be nil, to be read in order. It stays mapped until End.
func (m *File) BeginPass() Pass {
	m.countPasses(1)
	return Pass{m}
}

// End ends the Pass.
func (p Pass) End() {
	p.file.countPasses(-1)
	runtime.KeepAlive(p.file)
}

func (m *File) countPasses(change int) {
	if !m.takesAdvice() {
		return
	}
	r := m.claim.region
	r.mu.Lock()
	defer r.mu.Unlock()
	before := r.passes > 0
	if r.passes += change; r.passes > 0 != before {
		adviseReadAhead(r.data, !before)
	}
}
