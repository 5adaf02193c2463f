package livekit

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	lk "github.com/livekit/protocol/livekit"

	"github.com/gatehouse-gate/gatehouse/gate"
)

// passConcurrency is how many rooms, or participants of one room, a pass works on at a time.
const passConcurrency = 16

// pass is one visit to some rooms: for some orders, or as a sweep for everyone.
type pass struct {
	*Enforcer
	// orders is nil in a sweep.
	orders []*order
	byUser map[gate.User][]*order
	// wants reports whether this pass is the one that visits a room for an order.
	wants func(o *order, room string) bool
	// probing makes it try even what is known not to answer.
	probing bool
	// allBegun is closed when the visit to every room has begun.
	allBegun chan struct{}

	mu sync.Mutex
	// err is the first failure, and unanswered whether any call got no answer.
	err        error
	unanswered bool
}

func (e *Enforcer) newPass(orders []*order, wants func(*order, string) bool) *pass {
	return &pass{Enforcer: e, orders: orders, byUser: ordersByUser(orders), wants: wants, allBegun: make(chan struct{})}
}

func (p *pass) concerns(o *order, room gate.Room) bool {
	return o.mayCover(room) && p.wants(o, room.Name)
}

func (p *pass) anyConcerns(room gate.Room) bool {
	return slices.ContainsFunc(p.orders, func(o *order) bool { return p.concerns(o, room) })
}

// visitAll visits every room that an order concerns. It returns the first failure, having
// gone on past it.
func (p *pass) visitAll(ctx context.Context) error {
	rooms, err := p.liveRooms(ctx)
	if err != nil {
		for _, o := range p.orders {
			o.leaveAllRooms()
		}
		return err
	}
	// A room's count of participants lags by seconds, so none is skipped as empty.
	rooms = slices.DeleteFunc(rooms, func(room gate.Room) bool { return !p.anyConcerns(room) })
	p.findRevived(ctx, rooms)
	var answering []gate.Room
	for _, room := range rooms {
		if p.skips(room.Name, wholeRoom) {
			p.leaveToProbes(room, p.orders)
		} else {
			answering = append(answering, room)
		}
	}
	return p.visitEach(ctx, answering, pace{atOnce: passConcurrency})
}

// visitNamed is visitAll for some rooms, which need not exist.
func (p *pass) visitNamed(ctx context.Context, names map[string]bool) error {
	var rooms []gate.Room
	for name := range names {
		if room := p.judge.Locate(name); p.anyConcerns(room) {
			rooms = append(rooms, room)
		}
	}
	return p.visitEach(ctx, rooms, pace{atOnce: passConcurrency})
}

func (p *pass) liveRooms(ctx context.Context) ([]gate.Room, error) {
	listed, err := p.server.listRooms(ctx)
	if err != nil {
		p.observer.Failed("list")
		return nil, fmt.Errorf("listing rooms: %w", err)
	}
	rooms := make([]gate.Room, len(listed))
	for i, room := range listed {
		rooms[i] = p.judge.Locate(room.GetName())
	}
	return rooms, nil
}

func (p *pass) visitEach(ctx context.Context, rooms []gate.Room, pace pace) error {
	wait := forEach(ctx, rooms, pace, func(room gate.Room) { p.visit(ctx, room) })
	close(p.allBegun)
	wait()
	return p.err
}

func (p *pass) visit(ctx context.Context, room gate.Room) {
	began := time.Now()
	participants, err := p.participantsOf(ctx, room.Name)
	if err != nil {
		p.countFailure(room.Name, "list")
		p.callFailed(room, wholeRoom, began, p.orders, err)
		return
	}
	var corrections []*correction
	if p.orders == nil {
		corrections = p.outOfLine(ctx, room, participants)
	} else {
		corrections = p.ordered(ctx, room, participants)
	}
	wait := forEach(ctx, corrections, pace{atOnce: passConcurrency}, func(c *correction) {
		if p.skips(room.Name, c.who.GetSid()) {
			p.leaveToProbes(room, c.orders)
			return
		}
		if err := c.run(ctx); err != nil {
			p.callFailed(room, c.who.GetSid(), began, c.orders, err)
		}
	})
	wait()
}

// ordered picks the participants whom the orders name.
func (p *pass) ordered(ctx context.Context, room gate.Room, participants []*lk.ParticipantInfo) []*correction {
	var corrections []*correction
	for _, who := range participants {
		c := &correction{Enforcer: p.Enforcer, room: room, who: who}
		for _, user := range p.judge.UserRules.UsersOf(who.GetIdentity()) {
			for _, o := range p.byUser[user] {
				if p.concerns(o, room) && p.covers(ctx, o, room) {
					c.orders = append(c.orders, o)
				}
			}
		}
		if len(c.orders) > 0 {
			corrections = append(corrections, c)
		}
	}
	return corrections
}

// covers looks up the room's places if it must, and leaves the order pending if that fails.
func (p *pass) covers(ctx context.Context, o *order, room gate.Room) bool {
	covers, err := p.judge.Covers(ctx, room, o.event.Scope)
	if err != nil {
		p.observer.Failed("decide")
		p.fail(room, []*order{o}, err)
	}
	return covers
}

// skips reports whether a room's listing, or a participant in it, is left to the probes.
func (p *pass) skips(room, session string) bool {
	return !p.probing && p.silent.has(room, session) && p.presence.unreachable.has(room)
}

// leaveToProbes lets go of orders in an unreachable room. A probe applies bans and mutes
// without being told of them.
func (p *pass) leaveToProbes(room gate.Room, orders []*order) {
	for _, o := range orders {
		if o.kind() == gate.Warning && p.concerns(o, room) {
			p.silent.keepWarning(room.Name, o.event)
		}
	}
}

// callFailed is fail, unless the room is known to be on a node that does not answer.
func (p *pass) callFailed(room gate.Room, session string, began time.Time, orders []*order, err error) {
	if errors.Is(err, errNoAnswer) {
		p.silent.note(room.Name, session, began)
		p.mu.Lock()
		p.unanswered = true
		p.mu.Unlock()
		if p.presence.unreachable.has(room.Name) {
			p.leaveToProbes(room, orders)
			return
		}
	}
	p.fail(room, orders, err)
}

// fail leaves the room pending for those of the orders that concern it.
func (p *pass) fail(room gate.Room, orders []*order, err error) {
	for _, o := range orders {
		if p.concerns(o, room) {
			o.leave(room.Name)
		}
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.err == nil {
		p.err = fmt.Errorf("room %q: %w", room.Name, err)
	}
}
