package livekit

import (
	"context"
	"sync"
	"time"

	lk "github.com/livekit/protocol/livekit"

	"github.com/gatehouse-gate/gatehouse/gate"
	"github.com/gatehouse-gate/gatehouse/internal/loop"
)

const (
	// maxArrivals bounds the arrivals that wait, and those being watched. The sweep
	// covers any beyond it.
	maxArrivals = 4096
	// arrivalPause is longer than the replicas' lease, and than LiveKit takes to list
	// someone whom it has let in.
	arrivalPause = 250 * time.Millisecond
	// arrivalPatience is how long a connection is given to be listed and to bring
	// up its media.
	arrivalPatience = 15 * time.Second
)

// arrival is a connection that is to be looked at soon.
type arrival struct {
	room       string
	connection gate.Connection
	// known is the participant, if LiveKit has described it.
	known *lk.ParticipantInfo
}

// expect has a connection that is just beginning looked at shortly.
func (e *Enforcer) expect(room, identity string) {
	e.arrive(arrival{room: room, connection: gate.Connection{Identity: identity, Began: time.Now()}})
}

func (e *Enforcer) arrive(a arrival) {
	select {
	case e.arrivals <- a:
	default:
	}
}

func (e *Enforcer) watchArrivals(ctx context.Context) {
	var wg sync.WaitGroup
	defer wg.Wait()
	slots := make(chan struct{}, maxArrivals)
	for {
		select {
		case <-ctx.Done():
			return
		case a := <-e.arrivals:
			slots <- struct{}{}
			wg.Go(func() {
				defer func() { <-slots }()
				e.watch(ctx, a)
			})
		}
	}
}

// watch looks at an arrival until it is in line. It looks at least once after a
// pause, since a change may have been committed a moment before, with a pass that
// listed the room too early and a lease that has yet to run out.
func (e *Enforcer) watch(ctx context.Context, a arrival) {
	room := e.judge.Atlas.Locate(a.room)
	if a.known != nil {
		e.look(ctx, room, a)
	}
	deadline := time.Now().Add(arrivalPatience)
	for pause := arrivalPause; loop.Sleep(ctx, pause) && time.Now().Before(deadline); pause = min(pause*3/2, 2*time.Second) {
		if e.look(ctx, room, a) {
			return
		}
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
	m := &correction{Enforcer: e, room: room, who: a.known}
	if d == (gate.Decision{}) && !m.needed(d) {
		return true // Nearly everyone ends here, without a call to LiveKit.
	}
	// A webhook can be late, so only LiveKit's present state is acted on.
	if m.who, err = e.server.participant(ctx, a.room, a.connection.Identity); err != nil {
		e.observer.Failed("list")
		return false
	}
	if m.who == nil {
		return time.Since(a.connection.Began) > 2*time.Second // LiveKit may not list it yet.
	}
	return m.run(ctx) == nil && (d.Refusal != nil || m.listening())
}
