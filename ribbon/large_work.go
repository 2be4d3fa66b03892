package ribbon

import (
	"sync"
	"sync/atomic"
)

// A worker is one goroutine's share in some tasks.
type worker struct {
	job     *largeJob
	next    *atomic.Int32
	end     int
	reports bool // only the caller's own goroutine calls Progress
}

// inParallel runs work on up to as many goroutines as there are tasks, the caller's among
// them, and returns when all have ended.
func (j *largeJob) inParallel(tasks int, work func(w *worker)) {
	if tasks == 0 {
		return
	}
	var (
		next   atomic.Int32
		others sync.WaitGroup
	)
	returned := false
	defer func() {
		if !returned { // Progress has panicked, so the others have to stop
			j.store.Fail(errInterrupted)
		}
		others.Wait()
	}()
	for range min(tasks, j.budget.workers) - 1 {
		others.Add(1)
		go func() {
			defer others.Done()
			work(&worker{job: j, next: &next, end: tasks})
		}()
	}
	work(&worker{job: j, next: &next, end: tasks, reports: true})
	returned = true
}

// tasks yields, in ascending order, the tasks that no other worker has taken, until the job fails.
func (w *worker) tasks(yield func(task int) bool) {
	for w.job.store.Err() == nil {
		if task := int(w.next.Add(1)) - 1; task >= w.end || !yield(task) {
			return
		}
	}
}

// did counts work of the present stage.
func (w *worker) did(work uint64) {
	if w.job.progress.work.Add(work); w.reports {
		w.job.progress.tell()
	}
}

// The stages of a WriteTo end at these steps of its progress, which follow the time that they take.
const (
	sortedStep = 330
	solvedStep = 960
	lastStep   = 1000
)

// progress turns the work of a stage into calls of LargeConfig.Progress. Work beyond what
// a stage has announced, such as that of a second attempt, leaves it standing.
type progress struct {
	report    func(done, total uint64) // nil outside WriteTo
	told      uint64
	from, to  uint64 // the steps of the stage
	work      atomic.Uint64
	stageWork uint64
}

func (p *progress) start(report func(done, total uint64)) {
	if p.report, p.told, p.to = report, 0, 0; report != nil {
		report(0, lastStep)
	}
}

// stage begins one that takes so much work, and ends at a step.
func (p *progress) stage(to, work uint64) {
	p.from, p.to, p.stageWork = p.to, to, max(work, 1)
	p.work.Store(0)
	p.tell()
}

func (p *progress) tell() {
	if p.report == nil {
		return
	}
	if done := p.from + (p.to-p.from)*min(p.work.Load(), p.stageWork)/p.stageWork; done > p.told {
		p.told = done
		p.report(done, lastStep)
	}
}
