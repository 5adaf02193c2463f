package enforce

import (
	"context"
	"errors"
	"slices"
	"sync"
	"time"

	"github.com/gatehouse-gate/gatehouse/internal/jobs/urgent"
	"github.com/gatehouse-gate/gatehouse/internal/live/server"
	"github.com/gatehouse-gate/gatehouse/internal/live/timing"
)

// try does a job, tells the orders that wait for it, and puts it back on the queue if need be.
func (e *Enforcer) try(ctx context.Context, j *job) {
	began := e.Now()
	ctx = server.WithPriority(ctx, j.priority)
	// Anyone can set off a join's check, which is the one that notifies without an order.
	if j.priority == server.ForSanction && (len(j.claims) > 0 || !j.notifies) {
		ctx = urgent.Mark(ctx)
	}
	err := e.do(ctx, j)
	if ctx.Err() != nil {
		return
	}
	next := *j
	next.claims, next.fresh, next.again = nil, false, 0
	if !errors.Is(err, errOutOfReach) {
		next.outOfReach = 0
	}
	if err != nil {
		e.retry(ctx, next, j.claims, began, err)
		return
	}
	e.failures.clear(j.target)
	for _, c := range j.claims {
		c.release(nil)
	}
	if j.again > 0 {
		next.failingSince, next.priority = time.Time{}, server.ForConsole
		e.queue.add(next, j.again)
	}
}

// retry plans the next try of a job that has failed. One that keeps failing because of its room
// is set aside: the room counts as unreachable, and the job goes on as a slow probe.
func (e *Enforcer) retry(ctx context.Context, j job, claims []*claim, began time.Time, err error) {
	if j.failingSince.IsZero() {
		j.failingSince = began
	}
	isAboutRoom := j.kind == visitRoom || j.kind == correctConnection
	isRoomsFault := isAboutRoom && (errors.Is(err, server.ErrNoAnswer) || errors.Is(err, server.ErrFailed))
	if isRoomsFault {
		e.noteFailure(ctx, j.target, began)
		// From now on the sweep may pass it over, and orders may let go of it.
		j.everyone, j.notifies = true, true
	}
	isFailing, isSetAside := e.failures.of(j.target)

	for _, c := range claims {
		o := c.order
		// Whoever was on a dead node is gone. An error proves no such thing.
		isHopeless := isSetAside && (!c.isKnown || errors.Is(err, server.ErrNoAnswer))
		// Nothing suggests that the order's users are in a room that is only scanned.
		isUnlikely := !o.isSweep && !c.isKnown && isRoomsFault && errors.Is(err, server.ErrFailed)
		isForNextSweep := o.isSweep && !isRoomsFault && !errors.Is(err, server.ErrTooManyCalls) && !errors.Is(err, errOutOfReach)
		switch {
		case o.isOver(e.Now()) || isForNextSweep:
			c.release(err)
		case isHopeless || isUnlikely:
			c.release(nil)
			if slices.ContainsFunc(o.changes, (*change).warns) {
				j.claims = append(j.claims, c) // No probe could tell that a warning is missing.
			}
		default:
			c.fail(err)
			j.claims = append(j.claims, c)
		}
	}

	longest := timing.MaxPause
	if isSetAside {
		longest, j.priority = timing.MaxProbePause, server.ForSweep
	}
	if isFailing || len(j.claims) > 0 || e.Now().Before(j.until) {
		e.queue.add(j, pauseAfter(e.since(j.failingSince), longest))
	}
}

// pauseAfter returns a pause that grows with the time that has been spent in vain.
func pauseAfter(spent, longest time.Duration) time.Duration {
	return min(max(spent/2, timing.MinPause), longest)
}

// noteFailure sets a target aside once it has failed for long enough. While LiveKit as a whole
// does not answer, that does not count against the room.
func (e *Enforcer) noteFailure(ctx context.Context, t target, began time.Time) {
	since := e.failures.add(t, began)
	switch {
	case e.Server.Unreachable.Has(t.room):
		e.failures.setAside(t)
	case e.since(since) < timing.Unreachable:
	case e.Server.HasAnswered(ctx, began):
		e.failures.setAside(t)
	default:
		e.failures.clear(t)
	}
}

// countFailure counts a failed call, unless its room is counted as unreachable.
func (e *Enforcer) countFailure(room, action string) {
	if !e.Server.Unreachable.Has(room) {
		e.Observer.Failed(action)
	}
}

// failures holds the targets whose calls fail because of their room. Each has a job on the queue.
type failures struct {
	unreachable *server.Unreachable

	mu       sync.Mutex
	byTarget map[target]*failure
}

type failure struct {
	since      time.Time
	isSetAside bool
}

// add returns since when the target has been failing.
func (f *failures) add(t target, at time.Time) time.Time {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.byTarget[t] == nil {
		f.byTarget[t] = &failure{since: at}
	}
	return f.byTarget[t].since
}

func (f *failures) of(t target) (isFailing, isSetAside bool) {
	f.mu.Lock()
	defer f.mu.Unlock()
	known := f.byTarget[t]
	return known != nil, known != nil && known.isSetAside
}

func (f *failures) setAside(t target) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if known := f.byTarget[t]; known != nil && !known.isSetAside {
		known.isSetAside = true
		f.unreachable.Add(t.room, 1)
	}
}

func (f *failures) clear(t target) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if known := f.byTarget[t]; known != nil && known.isSetAside {
		f.unreachable.Add(t.room, -1)
	}
	delete(f.byTarget, t)
}
