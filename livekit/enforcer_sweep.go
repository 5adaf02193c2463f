package livekit

import (
	"context"
	"slices"
	"strings"
	"time"

	lk "github.com/livekit/protocol/livekit"

	"github.com/gatehouse-gate/gatehouse/gate"
	"github.com/gatehouse-gate/gatehouse/internal/jobs/loop"
)

const (
	// sweepConcurrency is high, because the spacing is what keeps a sweep gentle, and the
	// rooms of a dead node must not use up its slots.
	sweepConcurrency = 64
	// maxSweepSpacing lets a sweep of few rooms end soon.
	maxSweepSpacing = 10 * time.Millisecond
)

// Sweep implements [gate.Enforcer]. It spreads its calls over most of the sweep interval,
// so that it is no burst of load for LiveKit, and a ban does not queue behind it.
func (e *Enforcer) Sweep(ctx context.Context) error {
	began := time.Now()
	err := e.sweep(ctx)
	e.observer.Passed("sweep", time.Since(began), err == nil)
	return err
}

func (e *Enforcer) sweep(ctx context.Context) error {
	p := e.newPass(nil, nil)
	rooms, err := p.liveRooms(ctx)
	if err != nil {
		return err
	}
	// Telling who came before a kick needs the offset to better than a second.
	if e.server.clock.ahead() != 0 {
		loop.SleepOrWake(ctx, callTimeout, e.server.clock.measured)
	}
	rooms = slices.DeleteFunc(rooms, func(room gate.Room) bool { return p.skips(room.Name, wholeRoom) })
	// In a fixed order, each room is visited about once an interval.
	slices.SortFunc(rooms, func(a, b gate.Room) int { return strings.Compare(a.Name, b.Name) })
	spread := e.sweepInterval * 4 / 5
	spacing := min(spread/time.Duration(max(1, len(rooms))), maxSweepSpacing)
	return p.visitEach(ctx, rooms, pace{atOnce: sweepConcurrency, spacing: spacing})
}

// outOfLine picks the participants whose state differs from what the view says, with one
// read for the room. It leaves alone those whom an order is about to reach, so that the
// answer to their sanction counts them.
func (p *pass) outOfLine(ctx context.Context, room gate.Room, participants []*lk.ParticipantInfo) []*correction {
	if len(participants) == 0 {
		return nil
	}
	connections := make([]gate.Connection, len(participants))
	for i, who := range participants {
		connections[i] = p.server.connectionOf(who)
		p.presence.saw(room.Name, who.GetIdentity())
	}
	decisions, err := p.judge.Review(ctx, room, connections...)
	if err != nil {
		p.observer.Failed("decide")
		p.fail(room, nil, err)
		return nil
	}
	var corrections []*correction
	for i, d := range decisions {
		c := &correction{Enforcer: p.Enforcer, room: room, who: participants[i]}
		if c.needed(d) && !p.isAwaited(connections[i].Identity) {
			corrections = append(corrections, c)
		}
	}
	return corrections
}
