package livekit

import (
	"context"
	"crypto/rand"
	"log/slog"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/gatehouse-gate/gatehouse/gate"
	"github.com/gatehouse-gate/gatehouse/internal/jobs/loop"
)

const (
	heartbeatInterval = time.Second
	// replicaTerm is how long the connections of a replica that has died still count.
	replicaTerm = 5 * time.Second
	// shareRetry is the pause after the directory has failed.
	shareRetry     = 500 * time.Millisecond
	forgetInterval = time.Minute
)

// Directory is where the replicas of a gate tell each other who is where. Each call has a
// deadline of its own.
type Directory interface {
	// Heartbeat says that a replica is running for another term, and which rooms it cannot
	// reach. It returns those that the others cannot reach, and whether the replica was
	// known. One that was not must save its connections again.
	Heartbeat(ctx context.Context, replica string, term time.Duration, unreachable []string) (elsewhere []string, known bool, err error)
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

// Presence knows who is where. It has three sources: LiveKit's room API, the sockets that
// the replicas' proxies hold, and hints of the rooms in which each user was lately seen.
type Presence struct {
	server    *Server
	judge     *gate.Judge
	directory Directory
	log       *slog.Logger
	// replica is this process's name in the directory.
	replica string

	hints       *hints
	proxied     *proxiedTable
	unreachable unreachableRooms
	roomList    roomList
}

// NewPresence returns the presence of the server's rooms. directory is nil for a gate
// that has no other replicas. With one, call [Presence.Run].
func NewPresence(server *Server, judge *gate.Judge, directory Directory, log *slog.Logger) *Presence {
	shared := directory != nil
	return &Presence{
		server:    server,
		judge:     judge,
		directory: directory,
		log:       log,
		replica:   rand.Text(),
		hints:     newHints(shared),
		proxied:   newProxiedTable(shared),
	}
}

// Run shares what this replica knows with the others, until ctx is done.
func (p *Presence) Run(ctx context.Context) {
	if p.directory == nil {
		return
	}
	var wg sync.WaitGroup
	wg.Go(func() { loop.Repeat(ctx, p.log, "announcing this replica", heartbeatInterval, p.heartbeat) })
	wg.Go(func() { loop.Repeat(ctx, p.log, "sharing proxied connections", 0, p.shareProxied) })
	wg.Go(func() { loop.Repeat(ctx, p.log, "sharing room hints", hintsPause, p.shareHints) })
	wg.Go(func() { loop.Repeat(ctx, p.log, "forgetting room hints", forgetInterval, p.directory.ForgetPresence) })
	wg.Wait()

	// This spares the others the wait for its connections. If it fails, the term runs out.
	last, cancel := context.WithTimeout(context.WithoutCancel(ctx), time.Second)
	defer cancel()
	_, _, _ = p.directory.Heartbeat(last, p.replica, 0, nil)
}

func (p *Presence) heartbeat(ctx context.Context) error {
	elsewhere, known, err := p.directory.Heartbeat(ctx, p.replica, replicaTerm, p.unreachable.foundHere())
	if err != nil {
		return err
	}
	p.unreachable.setElsewhere(elsewhere)
	if !known {
		p.proxied.shareAllAgain()
	}
	return nil
}

// unreachableRooms holds the rooms whose node does not answer, as this replica's enforcer
// has found them and as the other replicas have.
type unreachableRooms struct {
	mu              sync.Mutex
	here, elsewhere map[string]bool
}

func (u *unreachableRooms) has(room string) bool {
	u.mu.Lock()
	defer u.mu.Unlock()
	return u.here[room] || u.elsewhere[room]
}

func (u *unreachableRooms) count() int {
	u.mu.Lock()
	defer u.mu.Unlock()
	count := len(u.here)
	for room := range u.elsewhere {
		if !u.here[room] {
			count++
		}
	}
	return count
}

func (u *unreachableRooms) foundHere() []string {
	u.mu.Lock()
	defer u.mu.Unlock()
	return slices.Collect(maps.Keys(u.here))
}

func (u *unreachableRooms) setHere(rooms []string) {
	u.mu.Lock()
	defer u.mu.Unlock()
	u.here = setOf(rooms)
}

func (u *unreachableRooms) setElsewhere(rooms []string) {
	u.mu.Lock()
	defer u.mu.Unlock()
	u.elsewhere = setOf(rooms)
}

func setOf(names []string) map[string]bool {
	set := make(map[string]bool, len(names))
	for _, name := range names {
		set[name] = true
	}
	return set
}
