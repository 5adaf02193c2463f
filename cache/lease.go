package cache

import (
	"cmp"
	"context"
	"sync"
	"sync/atomic"
	"time"

	"github.com/gatehouse-gate/gatehouse/gate"
	"github.com/gatehouse-gate/gatehouse/internal/jobs/loop"
)

const (
	// leaseTerm is how long a read of the newest position may be relied on. Every replica
	// must use the same term, so it is not a setting.
	leaseTerm = 100 * time.Millisecond
	// sharedPoll is the interval between polls when other processes may write. It renews
	// the lease well before it runs out.
	sharedPoll = 25 * time.Millisecond
	// lonePoll is the interval when this process is the only writer. It knows of every
	// write, so it polls only to notice faults.
	lonePoll = 250 * time.Millisecond
	// maxRecentReads is how many recent positions are remembered.
	maxRecentReads = 8
)

// headRead is one read of the store's newest position: what it found, and when it began.
type headRead struct {
	position gate.Position
	began    time.Time
}

// logState is what a replica knows about the end of the log. Once published, it is never
// modified: [lease.update] replaces it.
type logState struct {
	// head is the position that the latest read found, and headReadAt is when that read began.
	head       gate.Position
	headReadAt time.Time
	// recent has one read for each of the last few positions, the latest first.
	recent []headRead
	// down is whether the latest poll of the store failed.
	down bool
	// replaced is closed when a newer logState replaces this one.
	replaced chan struct{}
}

// wasNewest reports whether position was the newest at some moment after since. The position
// must match exactly: one with a higher sequence number may date from before the store was
// restored from a backup.
func (s *logState) wasNewest(position gate.Position, since time.Time) bool {
	for _, read := range s.recent {
		if read.position == position && read.began.After(since) {
			return true
		}
	}
	return false
}

// lease polls the store for its newest position.
type lease struct {
	source Source
	store  reachability
	wake   chan struct{}

	mu    sync.Mutex // Orders the writers of known and committed.
	known atomic.Pointer[logState]
	// committed is when this process last wrote. It is used only if no other process writes.
	committed atomic.Pointer[time.Time]
}

func newLease(c Config) *lease {
	l := &lease{source: c.Source, wake: make(chan struct{}, 1)}
	l.store = reachability{what: "store", observer: c.Observer, log: c.Log}
	l.known.Store(&logState{replaced: make(chan struct{})})
	l.committed.Store(&time.Time{})
	return l
}

func (l *lease) current() *logState { return l.known.Load() }

// ackedBefore returns a time by which every change that has been acknowledged so far was
// committed. A read of the store that began after it has therefore seen all of them.
func (l *lease) ackedBefore() time.Time {
	if l.source.Shared() {
		return time.Now().Add(-leaseTerm)
	}
	return *l.committed.Load()
}

// waitOut returns once [lease.ackedBefore] on every replica has reached the time of a commit. With a
// shared store that takes one lease term. A lone process just moves its own.
func (l *lease) waitOut(committed time.Time) {
	if l.source.Shared() {
		// The margin covers clocks that run at slightly different rates.
		time.Sleep(time.Until(committed.Add(leaseTerm + time.Millisecond)))
		return
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	if committed.After(*l.committed.Load()) {
		l.committed.Store(&committed)
	}
}

// renew waits for a read of the store that began after the given time. Callers that wait
// together share one read. It returns early if the store is down or ctx is done.
func (l *lease) renew(ctx context.Context, after time.Time) *logState {
	for {
		known := l.current()
		if known.headReadAt.After(after) || known.down {
			return known
		}
		loop.Wake(l.wake)
		select {
		case <-known.replaced:
		case <-ctx.Done():
			return known
		}
	}
}

// run polls the store until ctx is done.
func (l *lease) run(ctx context.Context) {
	interval := lonePoll
	if l.source.Shared() {
		interval = sharedPoll
	}
	// Once polling has stopped, the store counts as down, so that nobody waits for a poll.
	defer l.recordDown()
	for {
		began := time.Now()
		head, err := l.source.Head(ctx)
		if ctx.Err() != nil {
			return
		}
		l.store.report(cmp.Or(err, l.writeFault()))
		if err != nil {
			l.recordDown()
		} else {
			l.recordHead(head, began)
		}
		if !loop.SleepOrWake(ctx, interval, l.wake) {
			return
		}
	}
}

// writeFault returns why a store that can say so cannot be written. It is then reported as failing,
// and still read.
func (l *lease) writeFault() error {
	if store, canSay := l.source.(interface{ WriteFault() error }); canSay {
		return store.WriteFault()
	}
	return nil
}

// recordDown records that the store cannot be read.
func (l *lease) recordDown() {
	l.update(func(s *logState) { s.down = true })
}

// recordHead records that a read which began at that time found position to be the newest.
// Reads may finish in another order than they began, and the one that began last counts.
func (l *lease) recordHead(position gate.Position, began time.Time) {
	l.update(func(s *logState) {
		s.down = false
		if began.After(s.headReadAt) {
			s.head = position
			s.headReadAt = began
		}
		recent := []headRead{{position: position, began: began}}
		for _, read := range s.recent {
			if read.position != position {
				recent = append(recent, read)
			} else if read.began.After(began) {
				recent[0] = read
			}
		}
		s.recent = recent[:min(len(recent), maxRecentReads)]
	})
}

// update publishes a changed copy of the state, and wakes those who wait on the old one.
func (l *lease) update(change func(*logState)) {
	l.mu.Lock()
	defer l.mu.Unlock()
	old := l.current()
	next := *old
	next.replaced = make(chan struct{})
	change(&next)
	l.known.Store(&next)
	close(old.replaced)
}
