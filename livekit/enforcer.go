package livekit

import (
	"context"
	"log/slog"
	"slices"
	"sync"
	"time"

	lru "github.com/hashicorp/golang-lru/v2"

	"github.com/gatehouse-gate/gatehouse/gate"
	"github.com/gatehouse-gate/gatehouse/internal/jobs/loop"
)

const (
	// answerTimeout is how long a caller waits before it is told "pending".
	answerTimeout = 2500 * time.Millisecond
	// knownRoomsGrace is how long the scan waits for the visit to the known rooms, which
	// may have met a stuck one.
	knownRoomsGrace = 100 * time.Millisecond
	// maxUnderWay bounds the changes that are being carried out, and maxArrivals the
	// connections that are being watched. The sweep covers any beyond them.
	maxUnderWay = 10_000
	maxArrivals = 4096
	// maxTold bounds the connections whose last notice is remembered.
	maxTold = 100_000
)

// EnforcerConfig is what an [Enforcer] is made from.
type EnforcerConfig struct {
	Server   *Server
	Judge    *gate.Judge
	Presence *Presence
	// Warnings may be nil. A warning that is still unsent is then lost at a restart.
	Warnings UnsentWarnings
	// SweepInterval is the time over which a sweep of many rooms spreads its calls.
	SweepInterval time.Duration
	Observer      Observer
	Log           *slog.Logger
}

// Enforcer compares what LiveKit has with what the decision says, and corrects the
// difference through the room API. It is a [gate.Enforcer], and works only while
// [Enforcer.Run] runs.
type Enforcer struct {
	// RoomSeen is told when [Enforcer.Proxy] or [Enforcer.ReceiveWebhook] sees a room
	// start, or someone arrive in one.
	//
	// Deprecated: Give a [RoomSeenFunc] to [NewProxy] and [NewWebhooks].
	RoomSeen func(room string, started bool)

	server        *Server
	judge         *gate.Judge
	presence      *Presence
	warnings      UnsentWarnings
	sweepInterval time.Duration
	observer      Observer
	health        HealthObserver
	log           *slog.Logger

	changes, arrivals *loop.Tasks
	// Platform orders visit every room, so they have a queue of their own, and a place's
	// ban does not wait behind them.
	platformScans, narrowScans, retries *queue
	awaited                             pendingByUser
	census                              roomCensus
	silent                              silentRooms
	told                                *lru.Cache[string, lastNotice]
	// ownWarnings holds the ids of the warnings that this process is trying to send.
	ownWarnings sync.Map
}

// NewEnforcerWith returns an enforcer for the rooms of a server.
func NewEnforcerWith(c EnforcerConfig) *Enforcer {
	told, _ := lru.New[string, lastNotice](maxTold) // It fails only for a size below one.
	health, observesHealth := c.Observer.(HealthObserver)
	if !observesHealth {
		health = noHealthObserver{}
	}
	return &Enforcer{
		RoomSeen:      func(string, bool) {},
		server:        c.Server,
		judge:         c.Judge,
		presence:      c.Presence,
		warnings:      c.Warnings,
		sweepInterval: c.SweepInterval,
		observer:      c.Observer,
		health:        health,
		log:           c.Log,
		changes:       loop.NewTasks(maxUnderWay),
		arrivals:      loop.NewTasks(maxArrivals),
		platformScans: newQueue(),
		narrowScans:   newQueue(),
		retries:       newQueue(),
		told:          told,
	}
}

// Run does the enforcer's work until ctx is done.
func (e *Enforcer) Run(ctx context.Context) {
	var wg sync.WaitGroup
	wg.Go(func() { e.changes.Run(ctx) })
	wg.Go(func() { e.arrivals.Run(ctx) })
	wg.Go(func() { e.runScans(ctx, e.platformScans) })
	wg.Go(func() { e.runScans(ctx, e.narrowScans) })
	wg.Go(func() { e.runRetries(ctx) })
	wg.Go(func() { e.watchSilentRooms(ctx) })
	wg.Go(func() { e.resumeWarnings(ctx) })
	wg.Go(func() { e.server.watchClock(ctx, e.health.ClockMeasured, e.log) })
	wg.Wait()
}

// Enforce implements [gate.Enforcer].
func (e *Enforcer) Enforce(ctx context.Context, events []gate.Event) []gate.Enforcement {
	results := make([]gate.Enforcement, len(events))
	orderOf := make([]*order, len(events))
	var orders []*order
	for i, event := range events {
		if touchesRooms(event) {
			orderOf[i] = newOrder(event)
			orders = append(orders, orderOf[i])
		}
	}
	if len(orders) == 0 {
		return results
	}
	e.awaited.add(orders, 1)
	defer e.awaited.add(orders, -1)

	// The work goes on after the caller has been answered.
	done := make(chan struct{})
	deadline := time.Now().Add(answerTimeout)
	started := e.changes.Start(func(ctx context.Context) {
		e.carryOut(ctx, orders, deadline)
		close(done)
		e.settle(ctx, orders)
	})
	if started {
		loop.SleepOrWake(ctx, time.Until(deadline), done)
	}
	for i, o := range orderOf {
		if o != nil {
			results[i] = o.result()
			results[i].Pending = results[i].Pending || !closed(done)
		}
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

// carryOut makes the first try at some orders, from the quickest way to the surest.
func (e *Enforcer) carryOut(ctx context.Context, orders []*order, deadline time.Time) {
	e.claimWarnings(orders)

	// 1. The replicas' proxies end the calls that they hold, as soon as they read the log.
	proxied := e.watchProxied(orders)
	proxied.awaitRemovals(ctx)

	// 2. The rooms in which the users are known to be are visited.
	known := setOf(slices.Concat(proxied.rooms(), e.presence.hintedRooms(ctx, usersOf(orders))))
	visited := make(chan struct{})
	go func() {
		defer close(visited)
		p := e.newPass(orders, func(_ *order, room string) bool { return known[room] })
		e.logPending(ctx, p.visitNamed(ctx, known))
	}()
	loop.SleepOrWake(ctx, knownRoomsGrace, visited)

	// 3. A scan visits all the other rooms, in case the index has missed one.
	e.scan(ctx, orders, known)
	<-visited

	// 4. A proxied connection that neither its replica nor the room API has dealt with is
	// left pending.
	proxied.awaitRest(ctx, deadline)
}

func (e *Enforcer) logPending(ctx context.Context, err error) {
	if err != nil && ctx.Err() == nil {
		e.log.Warn("enforcement is pending", "error", err)
	}
}

func closed(c <-chan struct{}) bool {
	select {
	case <-c:
		return true
	default:
		return false
	}
}
