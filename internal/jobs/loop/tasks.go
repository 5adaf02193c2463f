package loop

import (
	"context"
	"sync"
)

// Tasks runs functions in goroutines that it owns, up to a limit at a time. As many
// again may wait for their turn.
type Tasks struct {
	waiting chan func(context.Context)
}

// NewTasks returns a set of tasks that run while [Tasks.Run] does.
func NewTasks(limit int) *Tasks { return &Tasks{waiting: make(chan func(context.Context), limit)} }

// Start adds a task, and reports false if there is no room for it. It never blocks.
func (t *Tasks) Start(task func(context.Context)) bool {
	select {
	case t.waiting <- task:
		return true
	default:
		return false
	}
}

// Run runs the tasks until ctx is done, and then waits for those under way.
func (t *Tasks) Run(ctx context.Context) {
	var wg sync.WaitGroup
	defer wg.Wait()
	slots := make(chan struct{}, cap(t.waiting))
	for {
		select {
		case <-ctx.Done():
			return
		case task := <-t.waiting:
			slots <- struct{}{}
			wg.Go(func() {
				defer func() { <-slots }()
				task(ctx)
			})
		}
	}
}
