package cache

import (
	"context"
	"sync"
	"sync/atomic"
	"time"

	"github.com/gatehouse-gate/gatehouse/gate"
	"github.com/gatehouse-gate/gatehouse/internal/loop"
)

const (
	// leaseTerm is how old a read of the newest position may be. Every replica must
	// use the same term, so it is no setting.
	leaseTerm = 100 * time.Millisecond
	// sharedPoll renews the lease well before it lapses.
	sharedPoll = 25 * time.Millisecond
	// lonePoll serves only to notice faults: a lone process knows of every write.
	lonePoll = 250 * time.Millisecond
	// maxRecentReads is how many recent positions are remembered.
	maxRecentReads = 8
)

// headRead says that a read which began at a time found a position to be the newest.
type headRead struct {
	position gate.Position
	began    time.Time
}

// logState is what a replica knows of the end of the log. It is never modified.
type logState struct {
	// head is the position of the read that began last, and headReadAt is when.
	head       gate.Position
	headReadAt time.Time
	// recent has a read for each of the last few positions, the latest first.
	recent []headRead
	// down is whether the latest poll failed.
	down bool
	// replaced is closed when newer logState replaces this.
	replaced chan struct{}
}

// wasNewest reports whether position was the newest at some moment after cutoff.
// A higher sequence number is not enough: it may be from before a restore.
func (k *logState) wasNewest(position gate.Position, cutoff time.Time) bool {
	for _, s := range k.recent {
		if s.position == position && s.began.After(cutoff) {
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
	// committed is when a lone process last wrote.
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

// cutoff returns a time by which every change acknowledged so far was committed.
func (l *lease) cutoff() time.Time {
	if l.source.Shared() {
		return time.Now().Add(-leaseTerm)
	}
	return *l.committed.Load()
}

// waitOut returns once every replica's cutoff has passed a commit.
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

// renew waits for a read that began after the given time, which all who wait
// share. It returns early if the store is down or ctx is done.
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

func (l *lease) run(ctx context.Context) {
	interval := lonePoll
	if l.source.Shared() {
		interval = sharedPoll
	}
	// Nobody must wait for a poll that will not come.
	defer l.update(func(k *logState) { k.down = true })
	for {
		began := time.Now()
		head, err := l.source.Head(ctx)
		if ctx.Err() != nil {
			return
		}
		l.store.report(err)
		if err != nil {
			l.update(func(k *logState) { k.down = true })
		} else {
			l.recordHead(head, began)
		}
		if !loop.SleepOrWake(ctx, interval, l.wake) {
			return
		}
	}
}

// recordHead records that a read which began at that time found position to be the newest.
func (l *lease) recordHead(position gate.Position, began time.Time) {
	l.update(func(k *logState) {
		k.down = false
		if began.After(k.headReadAt) {
			k.head, k.headReadAt = position, began
		}
		latest := []headRead{{position, began}}
		for _, s := range k.recent {
			if s.position != position {
				latest = append(latest, s)
			} else if s.began.After(began) {
				latest[0] = s
			}
		}
		k.recent = latest[:min(len(latest), maxRecentReads)]
	})
}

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
