package enforce

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"time"

	lk "github.com/livekit/protocol/livekit"

	"github.com/gatehouse-gate/gatehouse/gate"
	"github.com/gatehouse-gate/gatehouse/internal/jobs/loop"
	"github.com/gatehouse-gate/gatehouse/internal/live/server"
	"github.com/gatehouse-gate/gatehouse/internal/live/timing"
)

// maxSweptAtOnce bounds the rooms that a sweep has on the queue. It is what stretches a sweep to
// fit the budget, and it is high so that the rooms of a dead node do not use it up.
const maxSweptAtOnce = 256

// Sweep implements [gate.Enforcer]. It spreads its calls over most of the sweep interval, so
// that it is no burst of load for LiveKit.
func (e *Enforcer) Sweep(ctx context.Context) error {
	began := e.Now()
	err := e.sweep(server.WithPriority(ctx, server.ForSweep), began)
	e.Observer.Passed("sweep", e.since(began), err == nil)
	return err
}

func (e *Enforcer) sweep(ctx context.Context, began time.Time) error {
	rooms, err := e.Server.FreshRooms(ctx)
	if err != nil {
		e.Observer.Failed("list")
		return fmt.Errorf("listing rooms: %w", err)
	}
	e.Server.AwaitClock(ctx) // It tells who came before a kick.
	o := newOrder(nil, began.AddDate(1, 0, 0))
	o.isSweep = true
	ingressErr := e.resumeIngresses(ctx, o)

	spread := e.SweepInterval * 4 / 5
	spacing := min(max(spread/time.Duration(len(rooms)+1), timing.MinSweepSpacing), timing.MaxSweepSpacing)
	next := e.Now()
	// In a fixed order, each room is visited about once an interval.
	for _, room := range slices.Sorted(maps.Keys(rooms)) {
		e.await(ctx, o, func() bool { return o.untried < maxSweptAtOnce })
		if !loop.Sleep(ctx, next.Sub(e.Now())) {
			return ctx.Err()
		}
		next = later(next.Add(spacing), e.Now().Add(-timing.Slow))
		e.addForSweep(job{target: target{kind: visitRoom, room: room}, priority: server.ForSweep, everyone: true}, o)
	}
	e.await(ctx, o, o.isTried)

	// What has failed may be tried again for the rest of the interval. A sweep that a budget has
	// stretched gets as long again, since its retries wait for the budget too.
	took := e.since(began)
	rest, cancel := context.WithTimeout(ctx, max(e.SweepInterval-took, took))
	defer cancel()
	e.await(rest, o, func() bool { return len(o.claims) == 0 })
	o.mu.Lock()
	defer o.mu.Unlock()
	o.until = time.Time{}
	for c := range o.claims {
		return fmt.Errorf("%w: calls about the room %q fail", gate.ErrPartlySwept, c.room)
	}
	if err := cmp.Or(o.err, ingressErr); err != nil {
		return fmt.Errorf("%w: %w", gate.ErrPartlySwept, err)
	}
	return nil
}

// addForSweep queues a job for some sweeps. One that is failing is tried often enough already.
func (e *Enforcer) addForSweep(j job, sweeps ...*order) {
	isFailing, isSetAside := e.failures.of(j.target)
	if isSetAside {
		return
	}
	for _, o := range sweeps {
		j.claims = append(j.claims, o.claim(claim{room: j.room})...)
	}
	if !isFailing {
		e.queue.add(j, 0)
		return
	}
	for _, c := range j.claims {
		c.fail(nil)
	}
	e.queue.add(j, timing.MaxPause)
}

// audit queues the participants of a room whose state differs from what the view says, with one
// read for all of them.
func (e *Enforcer) audit(ctx context.Context, visit *job, room gate.Room, participants []*lk.ParticipantInfo) error {
	if len(participants) == 0 {
		return nil
	}
	names := make([]gate.Names, len(participants))
	connections := make([]gate.Connection, len(participants))
	for i, who := range participants {
		names[i], connections[i] = e.Judge.UserRules.NamesOf(who.GetIdentity()), e.Server.ConnectionOf(who)
		e.Presence.Saw(room, names[i], connections[i])
	}
	decisions, err := e.Judge.Review(ctx, room, connections...)
	if err != nil {
		e.Observer.Failed("decide")
		return err
	}
	var sweeps []*order
	for _, c := range visit.claims {
		if c.order.isSweep {
			sweeps = append(sweeps, c.order)
		}
	}
	for i, who := range participants {
		if d := decisions[i]; d.Refusal != nil || d.Undecided || !fits(who, d.Muted) || e.lacksNotice(who, d) {
			j := e.jobFor(room.Name, names[i], who)
			j.fresh, j.notifies = true, true
			e.addForSweep(j, sweeps...)
		}
	}
	return nil
}
