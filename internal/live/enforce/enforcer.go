// Package enforce makes live rooms agree with the decision.
//
// There is one step, in correction.go: compare a connection with the decision, and correct the
// difference. It is idempotent, so whatever suspects a difference only puts work on the queue:
// a sanction (answer.go), the log (follow.go), a join (calls.go, webhook.go), the sweep
// (sweep.go) and a failure (retry.go). Work that names users or rooms is narrowed down to
// connections in search.go.
package enforce

import (
	"context"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	lru "github.com/hashicorp/golang-lru/v2"

	"github.com/gatehouse-gate/gatehouse/gate"
	"github.com/gatehouse-gate/gatehouse/internal/jobs/loop"
	"github.com/gatehouse-gate/gatehouse/internal/live/presence"
	"github.com/gatehouse-gate/gatehouse/internal/live/server"
	"github.com/gatehouse-gate/gatehouse/internal/live/timing"
)

// maxTold bounds the connections whose last notice is remembered.
const maxTold = 100_000

// Observer is told what the enforcer does, for metrics. Its methods must not block.
type Observer interface {
	Acted(action string, delay time.Duration)
	Failed(action string)
	Passed(trigger string, took time.Duration, clean bool)
	Pending(changes int)
	ClockMeasured(ahead time.Duration)
	RoomsUnreachable(rooms int)
}

// Config is what an [Enforcer] is made from.
type Config struct {
	Server   *server.Server
	Judge    *gate.Judge
	Presence *presence.Presence
	// Warnings may be nil. A warning that is still unsent is then lost at a restart.
	Warnings UnsentWarnings
	// Ingresses may be nil. A banned ingress is then only removed, each time that it is found.
	Ingresses StoppedIngresses
	// SweepInterval is the time over which a sweep of many rooms spreads its calls.
	SweepInterval time.Duration
	Observer      Observer
	Log           *slog.Logger
	// Now is the clock.
	Now func() time.Time
}

// Enforcer is a [gate.Enforcer]. It works only while [Enforcer.Run] runs.
type Enforcer struct {
	Config
	queue    *queue
	orders   openOrders
	failures failures
	told     *lru.Cache[string, lastNotice]
	// calls holds each *Call by the id of its socket.
	calls sync.Map
	// follower is nil until [Enforcer.Follow] runs.
	follower atomic.Pointer[follower]
}

// New returns an enforcer for the rooms of a server.
func New(c Config) *Enforcer {
	told, _ := lru.New[string, lastNotice](maxTold) // It fails only for a size below one.
	return &Enforcer{
		Config:   c,
		queue:    newQueue(),
		orders:   openOrders{all: map[*order]bool{}, awaited: map[gate.User]int{}},
		failures: failures{unreachable: &c.Server.Unreachable, byTarget: map[target]*failure{}},
		told:     told,
	}
}

// Run does the enforcer's work until ctx is done.
func (e *Enforcer) Run(ctx context.Context) {
	var wg sync.WaitGroup
	wg.Go(func() { e.queue.run(ctx, e.try) })
	wg.Go(func() { e.watchProgress(ctx) })
	wg.Go(func() { e.resumeWarnings(ctx) })
	wg.Go(func() { e.Server.WatchClock(ctx, e.Observer.ClockMeasured, e.Log) })
	wg.Wait()
}

// do does one job. Each kind of job may be done any number of times.
func (e *Enforcer) do(ctx context.Context, j *job) error {
	switch j.kind {
	case locateUsers:
		return e.locate(ctx, j.order)
	case scanRooms:
		return e.scan(ctx, j)
	case visitRoom:
		return e.visit(ctx, j)
	case repeatNotice:
		return e.repeat(ctx, j)
	case switchIngress:
		return e.switchIngress(ctx, j)
	default:
		return e.correct(ctx, j)
	}
}

// watchProgress lets go of finished orders, and reports what is left, until ctx is done.
func (e *Enforcer) watchProgress(ctx context.Context) {
	logged := 0
	for loop.Sleep(ctx, timing.Tick) {
		finished, pending := e.orders.takeFinished(e.Now())
		e.Observer.Pending(pending)
		e.markWarningsSent(ctx, finished)

		e.Observer.RoomsUnreachable(e.Server.Unreachable.Count())
		rooms := e.Server.Unreachable.Here()
		if len(rooms) > 0 && logged == 0 {
			e.Log.Warn("LiveKit lists rooms about which calls keep failing", "rooms", len(rooms), "example", rooms[0])
		} else if len(rooms) == 0 && logged > 0 {
			e.Log.Info("no room is unreachable any more")
		}
		logged = len(rooms)
	}
}

func (e *Enforcer) since(t time.Time) time.Duration { return e.Now().Sub(t) }
