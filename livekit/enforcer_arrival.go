package livekit

import (
	"context"
	"time"

	lk "github.com/livekit/protocol/livekit"

	"github.com/gatehouse-gate/gatehouse/gate"
	"github.com/gatehouse-gate/gatehouse/internal/jobs/loop"
)

const (
	// arrivalPause is longer than the replicas' lease, and than LiveKit takes to list
	// someone whom it has let in.
	arrivalPause    = 250 * time.Millisecond
	maxArrivalPause = 2 * time.Second
	// listingPatience is how long a new connection is given to be listed, and
	// arrivalPatience how long to bring up its media.
	listingPatience = 2 * time.Second
	arrivalPatience = 15 * time.Second
)

// arrival is a connection that is to be looked at soon.
type arrival struct {
	room       string
	connection gate.Connection
	// known is the participant, if LiveKit has described it.
	known *lk.ParticipantInfo
	// noticeOnly is set where a proxy removes and mutes the connection itself.
	noticeOnly bool
}

// arrive has a connection watched until it is in line. It never blocks.
func (e *Enforcer) arrive(a arrival) {
	e.silent.heardOf(a.room)
	e.arrivals.Start(func(ctx context.Context) { e.watch(ctx, a) })
}

// watch looks at an arrival until it is in line. It looks at least once after a
// pause, since a change may have been committed a moment before, with a pass that
// listed the room too early and a lease that has yet to run out.
func (e *Enforcer) watch(ctx context.Context, a arrival) {
	room := e.judge.Locate(a.room)
	if a.known != nil && !e.isAwaited(a.connection.Identity) {
		e.look(ctx, room, a)
	}
	deadline := time.Now().Add(arrivalPatience)
	pause := arrivalPause
	for loop.Sleep(ctx, pause) && time.Now().Before(deadline) {
		// While an order is under way the connection is left to it, so that its answer counts it.
		if !e.isAwaited(a.connection.Identity) && e.look(ctx, room, a) {
			return
		}
		pause = min(pause*3/2, maxArrivalPause)
	}
}

// look reports whether nothing more is to be done for the arrival.
func (e *Enforcer) look(ctx context.Context, room gate.Room, a arrival) bool {
	decisions, err := e.judge.Review(ctx, room, a.connection)
	if err != nil {
		e.observer.Failed("decide")
		return false
	}
	d := decisions[0]
	c := &correction{Enforcer: e, room: room, who: a.known, noticeOnly: a.noticeOnly}
	if d == (gate.Decision{}) && !c.needed(d) {
		return true // Nearly everyone ends here, without a call to LiveKit.
	}
	// A webhook can be late, so only LiveKit's present state is acted on.
	if c.who, err = e.server.participant(ctx, a.room, a.connection.Identity); err != nil {
		e.countFailure(a.room, "list")
		return false
	}
	if c.who == nil {
		return time.Since(a.connection.Began) > listingPatience
	}
	if c.run(ctx) != nil {
		return false
	}
	return d.Refusal != nil || c.listening()
}
