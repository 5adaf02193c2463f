package livekit

import (
	"context"
	"maps"
	"sync"
	"time"

	"github.com/gatehouse-gate/gatehouse/gate"
	"github.com/gatehouse-gate/gatehouse/internal/jobs/loop"
)

const (
	// passGrace is how long later orders wait to share a scan before they stop waiting
	// for the one under way, which may have met a stuck room.
	passGrace = 250 * time.Millisecond
	// In a burst of platform orders, the next scan waits for a lull, so that it carries more of
	// them. A lone request never waits.
	burstLull = 30 * time.Millisecond
	maxGather = 400 * time.Millisecond

	retryPause = 500 * time.Millisecond
	// An order that has failed for this long, or finds this many waiting, is left to the
	// sweep, which does all but send warnings.
	maxOrderAge = 10 * time.Minute
	maxRetries  = 10_000
)

// queue holds the orders that will share the next pass.
type queue struct {
	wake chan struct{}

	mu      sync.Mutex
	waiting []*order
	// lastAdded is when orders last came, and inBurst whether others had come just before.
	lastAdded time.Time
	inBurst   bool
}

func newQueue() *queue { return &queue{wake: make(chan struct{}, 1)} }

func (q *queue) add(orders ...*order) {
	q.mu.Lock()
	defer q.mu.Unlock()
	q.waiting = append(q.waiting, orders...)
	q.inBurst = time.Since(q.lastAdded) < 3*burstLull
	q.lastAdded = time.Now()
	loop.Wake(q.wake)
}

func (q *queue) take() []*order {
	q.mu.Lock()
	defer q.mu.Unlock()
	orders := q.waiting
	q.waiting = nil
	return orders
}

// awaitLull returns once a burst of orders has paused, or has gone on for maxGather.
func (q *queue) awaitLull(ctx context.Context) {
	deadline := time.Now().Add(maxGather)
	for time.Now().Before(deadline) {
		q.mu.Lock()
		inBurst, untilLull := q.inBurst, burstLull-time.Since(q.lastAdded)
		q.mu.Unlock()
		if !inBurst || untilLull <= 0 || !loop.Sleep(ctx, untilLull) {
			return
		}
	}
}

func (q *queue) len() int {
	q.mu.Lock()
	defer q.mu.Unlock()
	return len(q.waiting)
}

// scan has every room but those in skip visited for the orders, and waits for that.
func (e *Enforcer) scan(ctx context.Context, orders []*order, skip map[string]bool) {
	q := e.narrowScans
	for _, o := range orders {
		o.skip = skip
		if o.event.Scope == gate.Platform {
			q = e.platformScans
		}
	}
	q.add(orders...)
	select {
	case <-orders[0].scanned: // They share one scan.
	case <-ctx.Done():
	}
}

// runScans serves a queue. Orders that arrive during a scan share the next one.
func (e *Enforcer) runScans(ctx context.Context, q *queue) {
	var wg sync.WaitGroup
	defer wg.Wait()
	for {
		select {
		case <-ctx.Done():
			return
		case <-q.wake:
		}
		if q == e.platformScans {
			q.awaitLull(ctx)
		}
		orders := q.take()
		if len(orders) == 0 {
			continue
		}
		began := time.Now()
		p := e.newPass(orders, func(o *order, room string) bool { return !o.skip[room] })
		done := make(chan struct{})
		wg.Go(func() {
			defer close(done)
			err := p.visitAll(ctx)
			e.observer.Passed("sanction", time.Since(began), err == nil)
			e.logPending(ctx, err)
			for _, o := range orders {
				close(o.scanned)
			}
		})
		select {
		case <-p.allBegun:
			loop.SleepOrWake(ctx, passGrace, done)
		case <-done:
		}
	}
}

// settle queues the orders that a try has left pending, and lets go of the others.
func (e *Enforcer) settle(ctx context.Context, orders []*order) {
	var finished []*order
	for _, o := range orders {
		worthRetrying := time.Since(o.created) < maxOrderAge && e.retries.len() < maxRetries
		if o.result().Pending && worthRetrying {
			e.retries.add(o)
		} else {
			finished = append(finished, o)
		}
	}
	e.releaseWarnings(ctx, finished)
}

func (e *Enforcer) runRetries(ctx context.Context) {
	for loop.Sleep(ctx, retryPause) {
		orders := e.retries.take()
		e.observer.Pending(len(orders))
		if len(orders) > 0 {
			e.retry(ctx, orders)
			e.settle(ctx, orders)
		}
	}
}

// retry visits the rooms that the orders have left, in one pass.
func (e *Enforcer) retry(ctx context.Context, orders []*order) {
	left := map[*order]remainder{}
	rooms := map[string]bool{}
	allRooms := false
	for _, o := range orders {
		left[o] = o.beginRetry()
		maps.Copy(rooms, left[o].rooms)
		allRooms = allRooms || left[o].allRooms
	}
	began := time.Now()
	p := e.newPass(orders, func(o *order, room string) bool { return left[o].allRooms || left[o].rooms[room] })
	var err error
	if allRooms {
		err = p.visitAll(ctx)
	} else {
		err = p.visitNamed(ctx, rooms)
	}
	e.observer.Passed("sanction", time.Since(began), err == nil)

	proxied := e.watchProxied(orders)
	proxied.read(ctx)
	proxied.leaveUnfinished()
}
