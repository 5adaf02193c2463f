package enforce

import (
	"context"
	"sync"
	"time"

	lk "github.com/livekit/protocol/livekit"

	"github.com/gatehouse-gate/gatehouse/internal/jobs/loop"
	"github.com/gatehouse-gate/gatehouse/internal/live/server"
	"github.com/gatehouse-gate/gatehouse/internal/live/timing"
)

// atOnce is how many jobs of each priority run at a time, not counting slow ones.
var atOnce = [server.Priorities]int{32, 16, 64}

type jobKind int

const (
	correctConnection jobKind = iota
	locateUsers
	scanRooms
	visitRoom
	repeatNotice
	switchIngress
)

// target is what a job is about. Jobs that wait with the same target become one.
type target struct {
	kind           jobKind
	room, identity string
	// id is LiveKit's id of the participant or the ingress, or "" if that is not known.
	id string
	// call is set if this replica's proxy holds the connection.
	call *Call
	// order is set for locateUsers, and notice for repeatNotice.
	order  *order
	notice *noticeCopy
}

// job is work on the queue.
type job struct {
	target
	priority server.Priority
	// claims are those of the orders that asked for it.
	claims []*claim
	// until is how long it is retried without any, and failingSince when it first failed.
	until, failingSince time.Time

	// everyone has a visit look at all participants, and not only at the orders' users.
	everyone bool
	// who is LiveKit's latest description of the participant, if any. It is acted on only
	// while it is fresh from a listing.
	who   *lk.ParticipantInfo
	fresh bool
	// notifies has the participant told of its mutes even without an order.
	notifies bool
	// announced is when a webhook last named the participant.
	announced time.Time
	// beganBy, if set, is a time before which the connection is known to have begun.
	beganBy time.Time

	// outOfReach counts the latest tries that have ended in errOutOfReach.
	outOfReach int
	// again is set by a job that has succeeded, and wants another look after that pause.
	again time.Duration
}

// merge adds what another job with the same target asks for.
func (j *job) merge(other *job) {
	j.priority = min(j.priority, other.priority)
	j.claims = append(j.claims, other.claims...)
	j.until = later(j.until, other.until)
	j.failingSince = later(j.failingSince, other.failingSince)
	j.announced = later(j.announced, other.announced)
	j.beganBy = later(j.beganBy, other.beganBy)
	j.outOfReach = max(j.outOfReach, other.outOfReach)
	j.everyone = j.everyone || other.everyone
	j.notifies = j.notifies || other.notifies
	if other.fresh || j.who == nil {
		j.who, j.fresh = other.who, other.fresh
	}
}

func later(a, b time.Time) time.Time {
	if a.After(b) {
		return a
	}
	return b
}

// queue holds all the enforcer's work. Each priority has a lane of its own, so a sanction never
// waits behind a sweep. Jobs about one connection take turns, so the last to act has decided last.
type queue struct {
	// stopped is closed when the queue no longer runs.
	stopped chan struct{}
	wake    [server.Priorities]chan struct{}

	mu      sync.Mutex
	waiting map[target]*entry
	running map[target]bool
	lanes   [server.Priorities][]*entry
}

// entry is a job that waits for its time, or for its turn.
type entry struct {
	job
	isDue  bool
	inLane [server.Priorities]bool
}

func newQueue() *queue {
	q := &queue{stopped: make(chan struct{}), waiting: map[target]*entry{}, running: map[target]bool{}}
	for i := range q.wake {
		q.wake[i] = make(chan struct{}, 1)
	}
	return q
}

// add has a job done after a delay, or sooner if its target is due sooner. It never blocks.
func (q *queue) add(j job, delay time.Duration) {
	q.mu.Lock()
	defer q.mu.Unlock()
	if q.running[j.target] {
		j.fresh = false // The job under way may change the participant.
	}
	e := q.waiting[j.target]
	if e == nil {
		e = &entry{job: j}
		q.waiting[j.target] = e
	} else {
		e.merge(&j)
	}
	if delay == 0 || e.isDue {
		q.makeDue(e)
		return
	}
	time.AfterFunc(delay, func() {
		q.mu.Lock()
		defer q.mu.Unlock()
		q.makeDue(e)
	})
}

// makeDue is called with the lock held.
func (q *queue) makeDue(e *entry) {
	if q.waiting[e.target] != e || e.inLane[e.priority] {
		return
	}
	e.isDue = true
	e.inLane[e.priority] = true
	q.lanes[e.priority] = append(q.lanes[e.priority], e)
	loop.Wake(q.wake[e.priority])
}

func (q *queue) len() int {
	q.mu.Lock()
	defer q.mu.Unlock()
	return len(q.waiting)
}

// take returns the next job of a lane, or nil.
func (q *queue) take(lane server.Priority) *job {
	q.mu.Lock()
	defer q.mu.Unlock()
	for len(q.lanes[lane]) > 0 {
		e := q.lanes[lane][0]
		q.lanes[lane] = q.lanes[lane][1:]
		e.inLane[lane] = false
		if q.waiting[e.target] != e || q.running[e.target] {
			continue
		}
		delete(q.waiting, e.target)
		if e.identity != "" {
			q.running[e.target] = true
		}
		return &e.job
	}
	return nil
}

// done gives the turn to the next job with that target.
func (q *queue) done(t target) {
	q.mu.Lock()
	defer q.mu.Unlock()
	delete(q.running, t)
	if e := q.waiting[t]; e != nil && e.isDue {
		q.makeDue(e)
	}
}

// run does the jobs until ctx is done. One that is slow gives up its slot, so that stuck rooms
// hold up no other for long.
func (q *queue) run(ctx context.Context, do func(context.Context, *job)) {
	defer close(q.stopped)
	var wg sync.WaitGroup
	defer wg.Wait()
	for lane := range server.Priority(server.Priorities) {
		wg.Go(func() {
			slots := make(chan struct{}, atOnce[lane])
			for ctx.Err() == nil {
				slots <- struct{}{}
				release := sync.OnceFunc(func() { <-slots })
				j := q.take(lane)
				if j == nil {
					release()
					loop.SleepOrWake(ctx, time.Hour, q.wake[lane])
					continue
				}
				wg.Go(func() {
					defer release()
					defer time.AfterFunc(timing.Slow, release).Stop()
					defer q.done(j.target)
					do(ctx, j)
				})
			}
		})
	}
}
