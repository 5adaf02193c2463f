package livekit

import (
	"context"
	"fmt"
	"slices"
	"sync"
	"time"

	lk "github.com/livekit/protocol/livekit"

	"github.com/gatehouse-gate/gatehouse/gate"
)

const (
	// passConcurrency is how many rooms, or participants of one room, a pass works
	// on at a time.
	passConcurrency = 16
	// slotTerm is how long one of them can keep the next from starting. With the
	// deadline of a call, it bounds how many are under way.
	slotTerm = 250 * time.Millisecond
)

// pass is one visit to the rooms: for some orders, or as a sweep for everyone.
type pass struct {
	*Enforcer
	// orders is nil in a sweep.
	orders []*order
	byUser map[gate.User][]*order
	// started is closed when every room has been begun, and done at the end.
	started, done chan struct{}

	mu  sync.Mutex
	err error
}

func (e *Enforcer) newPass(orders []*order) *pass {
	p := &pass{Enforcer: e, orders: orders, byUser: map[gate.User][]*order{}, started: make(chan struct{}), done: make(chan struct{})}
	for _, o := range orders {
		for _, user := range o.users() {
			p.byUser[user] = append(p.byUser[user], o)
		}
	}
	return p
}

// run returns the first failure, having gone on past it.
func (p *pass) run(ctx context.Context) error {
	defer close(p.done)
	listed, err := p.server.listRooms(ctx)
	if err != nil {
		p.observer.Failed("list")
		for _, o := range p.orders {
			o.report(func(o *order) { o.result.Pending, o.failed = true, o.rooms })
		}
		return fmt.Errorf("listing rooms: %w", err)
	}
	// A room's count of participants lags by seconds, so none is skipped as empty.
	var rooms []gate.Room
	for _, r := range listed {
		room := p.judge.Atlas.Locate(r.GetName())
		if p.orders == nil || slices.ContainsFunc(p.orders, func(o *order) bool { return o.concerns(room) }) {
			rooms = append(rooms, room)
		}
	}
	wait := forEach(rooms, func(room gate.Room) { p.visit(ctx, room) })
	close(p.started)
	wait()
	return p.err
}

// concerns reports whether the order may apply to the room, by its name.
func (o *order) concerns(room gate.Room) bool {
	return (room.In(o.event.Scope) || room.MaybeIn(o.event.Scope)) && (o.rooms == nil || slices.Contains(o.rooms, room.Name))
}

// fail leaves the room pending for those of the orders that concern it.
func (p *pass) fail(room gate.Room, orders []*order, err error) {
	for _, o := range orders {
		if o.concerns(room) {
			o.report(func(o *order) { o.result.Pending, o.failed = true, append(o.failed, room.Name) })
		}
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.err == nil {
		p.err = fmt.Errorf("room %q: %w", room.Name, err)
	}
}

func (p *pass) visit(ctx context.Context, room gate.Room) {
	participants, err := p.server.listParticipants(ctx, room.Name)
	if err != nil {
		p.observer.Failed("list")
		p.fail(room, p.orders, err)
		return
	}
	var cases []*correction
	if p.orders == nil {
		cases, err = p.outOfLine(ctx, room, participants)
	} else {
		cases = p.ordered(ctx, room, participants)
	}
	if err != nil {
		p.fail(room, nil, err)
	}
	forEach(cases, func(m *correction) {
		if err := m.run(ctx); err != nil {
			p.fail(room, m.orders, err)
		}
	})()
}

// ordered picks the participants whom the orders name.
func (p *pass) ordered(ctx context.Context, room gate.Room, participants []*lk.ParticipantInfo) []*correction {
	var cases []*correction
	for _, participant := range participants {
		m := &correction{Enforcer: p.Enforcer, room: room, who: participant}
		for _, user := range gate.UsersOf(participant.GetIdentity()) {
			for _, o := range p.byUser[user] {
				if !o.concerns(room) {
					continue
				}
				if covers, err := p.judge.Covers(ctx, room, o.event.Scope); err != nil {
					p.observer.Failed("decide")
					p.fail(room, []*order{o}, err)
				} else if covers {
					m.orders = append(m.orders, o)
				}
			}
		}
		if len(m.orders) > 0 {
			cases = append(cases, m)
		}
	}
	return cases
}

// outOfLine picks the participants whose state differs from what the view says,
// with one read for the room. It leaves alone those whom a pass is about to reach, so
// that the answer to their sanction counts them.
func (e *Enforcer) outOfLine(ctx context.Context, room gate.Room, participants []*lk.ParticipantInfo) ([]*correction, error) {
	if len(participants) == 0 {
		return nil, nil
	}
	connections := make([]gate.Connection, len(participants))
	for i, participant := range participants {
		connections[i] = e.server.connectionOf(participant)
	}
	decisions, err := e.judge.Review(ctx, room, connections...)
	if err != nil {
		e.observer.Failed("decide")
		return nil, err
	}
	var cases []*correction
	for i, d := range decisions {
		m := &correction{Enforcer: e, room: room, who: participants[i]}
		if m.needed(d) && !e.awaited.has(connections[i].Identity) {
			cases = append(cases, m)
		}
	}
	return cases, nil
}

// forEach starts work on every item, a few at a time, and returns a function
// that waits for all of it. An item that is slow gives up its slot, so that stuck
// rooms hold up no other for long.
func forEach[T any](items []T, work func(T)) (wait func()) {
	var wg sync.WaitGroup
	slots := make(chan struct{}, passConcurrency)
	for _, item := range items {
		slots <- struct{}{}
		wg.Go(func() {
			release := sync.OnceFunc(func() { <-slots })
			defer release()
			defer time.AfterFunc(slotTerm, release).Stop()
			work(item)
		})
	}
	return wg.Wait
}
