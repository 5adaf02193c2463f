// Package presence knows who is where. It has three sources: LiveKit's room API, the sockets
// that the replicas' proxies hold, and hints of the rooms in which each user was lately seen.
// Replicas share the last two through the store.
package presence

import (
	"context"
	"crypto/rand"
	"log/slog"
	"sync"
	"time"

	"github.com/gatehouse-gate/gatehouse/gate"
	"github.com/gatehouse-gate/gatehouse/internal/jobs/loop"
	"github.com/gatehouse-gate/gatehouse/internal/jobs/urgent"
	"github.com/gatehouse-gate/gatehouse/internal/live/server"
	"github.com/gatehouse-gate/gatehouse/internal/live/timing"
)

// Directory is where the replicas of a gate tell each other who is where. Each call has a
// deadline of its own.
type Directory interface {
	// Announce says that a replica is running for another term. It reports whether the
	// replica was known. One that was not must save its connections again.
	Announce(ctx context.Context, replica Replica, term time.Duration) (known bool, err error)
	// Replicas returns those that are running.
	Replicas(ctx context.Context) ([]Replica, error)
	// SaveProxied replaces some of a replica's connections, and deletes those that are gone.
	SaveProxied(ctx context.Context, replica string, changed []gate.ProxiedConnection, gone []string) error
	// ProxiedElsewhere returns the users' connections through the other running replicas.
	ProxiedElsewhere(ctx context.Context, replica string, users []gate.User) ([]gate.ProxiedConnection, error)
	// SaveRoomHints keeps hints for a term.
	SaveRoomHints(ctx context.Context, hints []gate.RoomHint, term time.Duration) error
	// HintedRooms returns the rooms of the users' hints.
	HintedRooms(ctx context.Context, users []gate.User) ([]string, error)
	// ForgetPresence deletes old hints, and the replicas that have long been silent.
	ForgetPresence(ctx context.Context) error
}

// Config is what a [Presence] is made from.
type Config struct {
	Server *server.Server
	Judge  *gate.Judge
	// Directory is nil for a gate that has no other replicas.
	Directory Directory
	// Region names the server among those that share the directory.
	Region string
	Log    *slog.Logger
}

// Presence is one replica's knowledge of who is where.
type Presence struct {
	// Sockets holds the connections through this replica's proxy.
	Sockets *Sockets

	server    *server.Server
	judge     *gate.Judge
	directory Directory
	log       *slog.Logger

	hints    *hints
	replicas *replicas
}

// New returns the presence of a server's rooms. With a directory, call [Presence.Run].
func New(c Config) *Presence {
	shared := c.Directory != nil
	self := Replica{ID: rand.Text(), Region: c.Region, LiveKit: c.Server.Label(), Started: time.Now()}
	return &Presence{
		Sockets:   newSockets(shared),
		server:    c.Server,
		judge:     c.Judge,
		directory: c.Directory,
		log:       c.Log,
		hints:     newHints(shared),
		replicas:  &replicas{self: self, wake: make(chan struct{}, 1)},
	}
}

// Run shares what this replica knows with the others, until ctx is done.
func (p *Presence) Run(ctx context.Context) {
	if p.directory == nil {
		return
	}
	var wg sync.WaitGroup
	// A sanction's answer waits for what these two say.
	wg.Go(func() {
		loop.RepeatOrWake(urgent.Mark(ctx), p.log, "announcing this replica", timing.Heartbeat, p.replicas.wake, p.heartbeat)
	})
	wg.Go(func() { loop.Repeat(urgent.Mark(ctx), p.log, "sharing proxied connections", 0, p.shareSockets) })
	wg.Go(func() { loop.Repeat(ctx, p.log, "sharing room hints", timing.HintBatch, p.shareHints) })
	wg.Go(func() { loop.Repeat(ctx, p.log, "forgetting room hints", timing.Forget, p.directory.ForgetPresence) })
	wg.Wait()

	// This spares the others the wait for its connections. If it fails, the term runs out.
	last, cancel := context.WithTimeout(context.WithoutCancel(ctx), timing.Heartbeat)
	defer cancel()
	_, _ = p.directory.Announce(last, p.replicas.self, 0)
}
