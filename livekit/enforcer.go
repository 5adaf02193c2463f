package livekit

import (
	"context"
	"log/slog"
	"slices"
	"sync"
	"time"

	lru "github.com/hashicorp/golang-lru/v2"

	"github.com/gatehouse-gate/gatehouse/gate"
	"github.com/gatehouse-gate/gatehouse/internal/loop"
)

const (
	// answerTimeout is how long a caller waits before it is told "pending".
	answerTimeout = 2500 * time.Millisecond
	retryPause    = 500 * time.Millisecond
	// An order that has failed for this long, or finds this many waiting, is left to
	// the sweep, which does all but deliver warnings.
	maxOrderAge = 10 * time.Minute
	maxWaiting  = 10_000
	// passGrace is how long later orders wait to share a pass before they stop
	// waiting for the one under way, which may have met a stuck room.
	passGrace = 250 * time.Millisecond
	// In a burst of platform orders, the next pass starts this much later for each
	// order that the last one carried, so that it carries more. A lone order never waits.
	gatherStep, maxGather = 10 * time.Millisecond, 750 * time.Millisecond
	// maxTold bounds the connections whose last notice is remembered.
	maxTold = 100_000
)

// Enforcer compares what LiveKit has with what the decision says, and corrects the
// difference. It is a [gate.Enforcer], and works only while [Enforcer.Run] runs.
type Enforcer struct {
	// RoomSeen is told when [Enforcer.Proxy] or [Enforcer.ReceiveWebhook] sees a room
	// start, or someone arrive in one.
	//
	// Deprecated: Give a [RoomSeenFunc] to [NewProxy] and [NewWebhooks].
	RoomSeen func(room string, started bool)

	server   *Server
	judge    *gate.Judge
	observer Observer
	log      *slog.Logger

	// Platform orders visit every room, so they have a queue of their own, and a
	// place's ban does not wait behind them.
	wide, narrow, retries queue
	awaited               pendingByUser
	arrivals              chan arrival
	told                  *lru.Cache[string, lastNotice]
}

// NewEnforcer returns an enforcer for the rooms of server.
func NewEnforcer(server *Server, judge *gate.Judge, observer Observer, log *slog.Logger) *Enforcer {
	told, _ := lru.New[string, lastNotice](maxTold) // It fails only for a size below one.
	e := &Enforcer{server: server, judge: judge, observer: observer, log: log, told: told, arrivals: make(chan arrival, maxArrivals)}
	e.RoomSeen = func(string, bool) {}
	for _, l := range []*queue{&e.wide, &e.narrow} {
		l.wake = make(chan struct{}, 1)
	}
	return e
}

// Run carries out orders until ctx is done.
func (e *Enforcer) Run(ctx context.Context) {
	var wg sync.WaitGroup
	wg.Go(func() { e.serve(ctx, &e.wide) })
	wg.Go(func() { e.serve(ctx, &e.narrow) })
	wg.Go(func() { e.watchArrivals(ctx) })
	wg.Go(func() { e.server.watchClock(ctx, func(time.Duration) {}, e.log) })
	for loop.Sleep(ctx, retryPause) {
		orders := e.retries.take()
		e.observer.Pending(len(orders))
		if len(orders) > 0 {
			e.finish(ctx, e.newPass(orders))
		}
	}
	wg.Wait()
}

// Enforce implements [gate.Enforcer].
func (e *Enforcer) Enforce(ctx context.Context, events []gate.Event) []gate.Enforcement {
	orders := make([]*order, len(events))
	var queued []*order
	l := &e.narrow
	for i, event := range events {
		if !touchesRooms(event) {
			continue
		}
		orders[i] = &order{event: event, answered: make(chan struct{})}
		queued = append(queued, orders[i])
		if event.Scope == gate.Platform {
			l = &e.wide
		}
	}
	e.awaited.add(queued, 1)
	defer e.awaited.add(queued, -1)
	l.add(queued...)

	ctx, cancel := context.WithTimeout(ctx, answerTimeout)
	defer cancel()
	results := make([]gate.Enforcement, len(events))
	for i, o := range orders {
		if o == nil {
			continue
		}
		late := false
		select {
		case <-o.answered:
		case <-ctx.Done():
			late = !closed(o.answered)
		}
		o.report(func(o *order) { results[i] = o.result })
		results[i].Pending = results[i].Pending || late
	}
	return results
}

// touchesRooms reports whether an event can call for anything in a live room.
// The end of a ban does not: its user is in none.
func touchesRooms(event gate.Event) bool {
	switch s := event.Sanction; {
	case s == nil:
		return false
	case event.Type == gate.EventInternal:
		return s.Open
	case s.Kind == gate.Warning:
		return event.Type == gate.EventWarning
	default:
		return s.Kind == gate.Mute || s.Open
	}
}

// serve runs a queue. Orders that arrive during a pass share the next one.
func (e *Enforcer) serve(ctx context.Context, l *queue) {
	var wg sync.WaitGroup
	defer wg.Wait()
	for {
		select {
		case <-ctx.Done():
			return
		case <-l.wake:
		}
		orders := l.take()
		if len(orders) == 0 {
			continue
		}
		p, began := e.newPass(orders), time.Now()
		wg.Go(func() { e.finish(ctx, p) })
		select {
		case <-p.started:
			loop.SleepOrWake(ctx, passGrace, p.done)
		case <-p.done:
		}
		if l == &e.wide && len(orders) > 1 {
			loop.Sleep(ctx, min(time.Duration(len(orders))*gatherStep, maxGather)-time.Since(began))
		}
	}
}

// finish runs a pass, answers its orders, and queues what remains of them.
func (e *Enforcer) finish(ctx context.Context, p *pass) {
	began := time.Now()
	err := p.run(ctx)
	e.observer.Passed("sanction", time.Since(began), err == nil)
	fresh := slices.ContainsFunc(p.orders, func(o *order) bool { return o.answered != nil })
	if err != nil && fresh && ctx.Err() == nil {
		e.log.Warn("enforcement is pending", "error", err)
	}
	for _, o := range p.orders {
		if o.result.Pending && time.Since(o.event.At) < maxOrderAge && e.retries.len() < maxWaiting {
			e.retries.add(&order{event: o.event, rooms: o.failed})
		}
		if o.answered != nil {
			close(o.answered)
		}
	}
}

// Sweep implements [gate.Enforcer].
func (e *Enforcer) Sweep(ctx context.Context) error {
	began := time.Now()
	err := e.newPass(nil).run(ctx)
	e.observer.Passed("sweep", time.Since(began), err == nil)
	return err
}

func closed(c <-chan struct{}) bool {
	select {
	case <-c:
		return true
	default:
		return false
	}
}
