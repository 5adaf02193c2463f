package enforce_test

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"maps"
	"runtime"
	"slices"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	lk "github.com/livekit/protocol/livekit"
	"github.com/tidwall/gjson"

	"github.com/gatehouse-gate/gatehouse/gate"
	"github.com/gatehouse-gate/gatehouse/internal/live/enforce"
	"github.com/gatehouse-gate/gatehouse/internal/live/presence"
	"github.com/gatehouse-gate/gatehouse/internal/live/server"
	"github.com/gatehouse-gate/gatehouse/internal/testing/fakelivekit"
	"github.com/gatehouse-gate/gatehouse/internal/testing/rig"
)

// These tests run under a fake clock, so their times are exact and cost nothing.

func TestMain(m *testing.M) {
	// In Go 1.26, all timers under one fake clock share one context of the race detector. It
	// crashes if two threads fire them at once. Races are found without a second thread.
	runtime.GOMAXPROCS(1)
	m.Run()
}

const sweepInterval = 10 * time.Second

// world is a replica in front of a LiveKit.
type world struct {
	*enforce.Enforcer
	*counts
	t       *testing.T
	store   *memoryStore
	livekit *fakelivekit.Server
	stop    func()
}

type options struct {
	region string
	rate   float64
}

// run runs a test in a new world.
func run(t *testing.T, o options, test func(t *testing.T, w *world)) {
	t.Helper()
	t.Parallel()
	synctest.Test(t, func(t *testing.T) { test(t, startReplica(t, newMemoryStore(), &fakelivekit.Server{}, o)) })
}

// replica starts another on the same store and LiveKit.
func (w *world) replica(o options) *world { return startReplica(w.t, w.store, w.livekit, o) }

// secondRegion starts a replica of the region "us", on the same store and a LiveKit of its own.
func (w *world) secondRegion() *world {
	return startReplica(w.t, w.store, &fakelivekit.Server{}, options{region: "us"})
}

func startReplica(t *testing.T, store *memoryStore, livekit *fakelivekit.Server, o options) *world {
	s, err := server.New(server.Config{URL: "ws://fake", API: livekit, Rate: o.rate})
	rig.Check(t, err)
	w := &world{t: t, store: store, livekit: livekit, counts: &counts{byName: map[string]int{}}}
	log := slog.New(slog.DiscardHandler)
	judge := &gate.Judge{Store: store, View: store, Atlas: gate.PlainAtlas{}, Observer: w.counts}
	w.Enforcer = enforce.New(enforce.Config{
		Server:        s,
		Judge:         judge,
		Presence:      presence.New(presence.Config{Server: s, Judge: judge, Directory: store, Region: o.region, Log: log}),
		Warnings:      store,
		Ingresses:     store,
		SweepInterval: sweepInterval,
		Observer:      w.counts,
		Log:           log,
		Now:           time.Now,
	})
	ctx, cancel := context.WithCancel(t.Context())
	var wg sync.WaitGroup
	wg.Go(func() { w.Presence.Run(ctx) })
	wg.Go(func() { w.Run(ctx) })
	wg.Go(func() { w.Follow(ctx, store) })
	w.stop = func() { cancel(); wg.Wait() }
	t.Cleanup(w.stop)
	pass(2 * time.Second) // It measures LiveKit's clock, and the other replicas learn of it.
	livekit.TakeCalls()
	return w
}

// pass lets time go by, and returns once all that is due has been done.
func pass(d time.Duration) {
	time.Sleep(d)
	synctest.Wait()
}

// commit stores a new sanction without carrying it out.
func (w *world) commit(kind gate.Kind, user gate.User, scope gate.Scope) gate.Event {
	pass(time.Millisecond) // Joins are timed to the millisecond.
	s := gate.Sanction{Kind: kind, User: user, Scope: scope, IssuedAt: time.Now(), Open: kind != gate.Warning}
	if kind == gate.Mute {
		s.Channels = gate.Voice
	}
	return w.store.write(gate.EventType(kind), s, w.Presence.Region())
}

func (w *world) commitLift(issued gate.Event) gate.Event {
	s := *issued.Sanction
	s.Open, s.LiftedAt = false, time.Now()
	return w.store.write("un"+issued.Type, s, w.Presence.Region())
}

// answer is what a moderator is told, and after how long.
type answer struct {
	gate.Enforcement
	event gate.Event
	took  time.Duration
}

func (w *world) carryOut(event gate.Event) answer {
	began := time.Now()
	result := w.Enforce(w.t.Context(), []gate.Event{event})[0]
	return answer{result, event, time.Since(began)}
}

func (w *world) issue(kind gate.Kind, user gate.User, scope gate.Scope) answer {
	return w.carryOut(w.commit(kind, user, scope))
}

func (w *world) lift(issued answer) answer {
	time.Sleep(time.Millisecond)
	return w.carryOut(w.commitLift(issued.event))
}

func (w *world) expect(a answer, want gate.Enforcement) answer {
	w.t.Helper()
	equal(w.t, "the answer to the "+string(a.event.Type), a.Enforcement, want)
	return a
}

// announce connects someone straight to LiveKit, which sends a webhook.
func (w *world) announce(room, identity string) *fakelivekit.Participant {
	p := w.livekit.Join(room, identity).StartMedia()
	w.Joined(room, p.Info())
	pass(time.Second)
	return p
}

// socket is a client's signalling, which LiveKit obeys unless it is deaf.
type socket struct {
	*fakelivekit.Participant
	call   *enforce.Call
	isDeaf bool

	mu      sync.Mutex
	stopped bool
	told    *lk.LeaveRequest
}

func (s *socket) StopRelaying() bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	wasOpen := !s.stopped
	s.stopped = true
	return wasOpen
}

func (s *socket) End(_ context.Context, message *lk.LeaveRequest) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.told = message
	if !s.isDeaf {
		s.Leave()
	}
	return !s.isDeaf
}

func (s *socket) toldTo() lk.LeaveRequest_Action {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.told.GetAction()
}

// proxy connects someone through this replica.
func (w *world) proxy(room, identity string) *socket {
	w.t.Helper()
	return w.attach(room, w.livekit.Join(room, identity).StartMedia(), false)
}

func (w *world) attach(room string, p *fakelivekit.Participant, isResumed bool) *socket {
	w.t.Helper()
	where, identity := w.Judge.Locate(room), p.Info().GetIdentity()
	d, connection, err := w.Judge.Enter(w.t.Context(), gate.ViaProxy, where, identity)
	rig.Check(w.t, err)
	s := &socket{Participant: p}
	names := w.Judge.UserRules.NamesOf(identity)
	s.call = &enforce.Call{Socket: s, Room: where, Names: names, Connection: connection, Session: p.Info().GetSid(), IsResumed: isResumed, Muted: d.Muted}
	w.Attach(w.t.Context(), s.call)
	pass(2 * time.Second)
	return s
}

func (w *world) openRooms(count int) {
	for i := range count {
		w.livekit.OpenRoom(fmt.Sprint("room", i))
	}
}

// keepSweeping sweeps at the interval until the test ends.
func (w *world) keepSweeping() {
	var wg sync.WaitGroup
	w.t.Cleanup(wg.Wait)
	wg.Go(func() {
		for ticks := time.Tick(sweepInterval); w.t.Context().Err() == nil; {
			_ = w.Sweep(w.t.Context()) // The observer counts how it went.
			select {
			case <-ticks:
			case <-w.t.Context().Done():
			}
		}
	})
}

// failWhen has the calls that match end in fail, without any effect.
func (w *world) failWhen(matches func(fakelivekit.Call) bool, fail func(context.Context) error) {
	w.livekit.SetFault(func(ctx context.Context, call fakelivekit.Call, do func() error) error {
		if matches(call) {
			return fail(ctx)
		}
		return do()
	})
}

func about(room string) func(fakelivekit.Call) bool {
	return func(call fakelivekit.Call) bool { return call.Room == room }
}

func everyCall(fakelivekit.Call) bool { return true }

func with(err error) func(context.Context) error { return func(context.Context) error { return err } }

func count(calls []fakelivekit.Call, matches func(fakelivekit.Call) bool) int {
	return len(slices.DeleteFunc(slices.Clone(calls), func(call fakelivekit.Call) bool { return !matches(call) }))
}

func canPublish(p *fakelivekit.Participant) bool { return p.Info().GetPermission().GetCanPublish() }

// notices returns the types of the notices that a client shows which drops repeats.
func notices(p *fakelivekit.Participant) string {
	var ids, types []string
	for _, body := range p.Received() {
		if id := gjson.Get(body, "id").String(); !slices.Contains(ids, id) {
			ids, types = append(ids, id), append(types, gjson.Get(body, "type").String())
		}
	}
	return fmt.Sprint(types)
}

func equal[T comparable](t *testing.T, what string, got, want T) {
	t.Helper()
	if got != want {
		t.Fatalf("%s: got %+v, want %+v", what, got, want)
	}
}

func atMost[T int | time.Duration](t *testing.T, what string, got, limit T) {
	t.Helper()
	if got > limit {
		t.Fatalf("%s: got %v, want at most %v", what, got, limit)
	}
}

// counts stands in for the metrics.
type counts struct {
	mu     sync.Mutex
	byName map[string]int
}

func (c *counts) change(name string, change func(int) int) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.byName[name] = change(c.byName[name])
}

func (c *counts) add(name string) { c.change(name, func(n int) int { return n + 1 }) }

func (c *counts) metric(name string) int {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.byName[name]
}

func (c *counts) Acted(action string, _ time.Duration) { c.add(action) }
func (c *counts) Failed(string)                        { c.add("failures") }
func (c *counts) Pending(n int)                        { c.change("pending", func(int) int { return n }) }
func (c *counts) RoomsUnreachable(n int)               { c.change("unreachable", func(int) int { return n }) }
func (c *counts) Passed(trigger string, _ time.Duration, clean bool) {
	c.add(fmt.Sprint(trigger, " ", clean))
}
func (*counts) ClockMeasured(time.Duration)             {}
func (*counts) Decided(gate.Via, string, time.Duration) {}
func (*counts) BanHit(gate.Level, gate.Via)             {}

var errStoreDown = errors.New("the store is down")

// memoryStore is the store and the view of all replicas.
type memoryStore struct {
	gate.Reader
	gate.View

	mu           sync.Mutex
	isDown       bool
	events       []gate.Event
	grown        chan struct{}
	sanctions    map[string]gate.Sanction
	restrictions []gate.Restriction
	unsent       map[string]gate.Sanction
	ingresses    map[enforce.Ingress]bool
	replicas     map[string]announced
	proxied      map[string]map[string]gate.ProxiedConnection
	hints        map[gate.RoomHint]bool
}

type announced struct {
	presence.Replica
	until time.Time
}

func newMemoryStore() *memoryStore {
	return &memoryStore{
		events: []gate.Event{{Position: gate.Position{Seq: 1}}}, grown: make(chan struct{}),
		sanctions: map[string]gate.Sanction{}, unsent: map[string]gate.Sanction{}, ingresses: map[enforce.Ingress]bool{},
		replicas: map[string]announced{}, proxied: map[string]map[string]gate.ProxiedConnection{}, hints: map[gate.RoomHint]bool{},
	}
}

// use runs work under the lock, unless the store is down.
func (m *memoryStore) use(work func()) error {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.isDown {
		return errStoreDown
	}
	work()
	return nil
}

func (m *memoryStore) setDown(isDown bool) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.isDown = isDown
}

func (m *memoryStore) write(t gate.EventType, s gate.Sanction, region string) gate.Event {
	m.mu.Lock()
	defer m.mu.Unlock()
	if s.ID == "" {
		s.ID = fmt.Sprint("sanction", len(m.events)+1)
	}
	m.sanctions[s.ID] = s
	if s.Kind == gate.Warning {
		m.unsent[s.ID] = s
	}
	return m.log(gate.Event{Type: t, Scope: s.Scope, Region: region, Sanction: &s})
}

func (m *memoryStore) Open(_ context.Context, users []gate.User) (open []gate.Sanction, err error) {
	err = m.use(func() {
		for _, id := range slices.Sorted(maps.Keys(m.sanctions)) {
			if s := m.sanctions[id]; s.Open && slices.Contains(users, s.User) {
				open = append(open, s)
			}
		}
	})
	return open, err
}

func (m *memoryStore) Team(context.Context) (team *gate.Team, err error) {
	err = m.use(func() { team = gate.NewTeam(gate.Team{Restrictions: slices.Clone(m.restrictions)}) })
	return team, err
}

// restrict stores a new restriction.
func (m *memoryStore) restrict(r gate.Restriction, region string) gate.Event {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.restrictions = append(m.restrictions, r)
	return m.log(gate.Event{Type: gate.EventRestriction, Scope: r.Scope, Region: region, Restriction: &r})
}

// log is called with the lock held.
func (m *memoryStore) log(event gate.Event) gate.Event {
	seq := int64(len(m.events) + 1)
	event.Position, event.At = gate.Position{Seq: seq, ID: fmt.Sprint(seq), Team: fmt.Sprint(len(m.restrictions))}, time.Now()
	m.events = append(m.events, event)
	close(m.grown)
	m.grown = make(chan struct{})
	return event
}

// Await takes as long as a replica's poll of the store.
func (m *memoryStore) Await(ctx context.Context, after int64) int64 {
	m.mu.Lock()
	newest, grown := int64(len(m.events)), m.grown
	m.mu.Unlock()
	if newest > after {
		return newest
	}
	select {
	case <-grown:
		time.Sleep(25 * time.Millisecond)
		return newest + 1
	case <-ctx.Done():
		return after
	}
}

func (m *memoryStore) Newest(context.Context) (newest gate.Position, err error) {
	err = m.use(func() { newest = m.events[len(m.events)-1].Position })
	return newest, err
}

func (m *memoryStore) LinkedEventsAfter(_ context.Context, seq int64, _ int) (events []gate.Event, err error) {
	err = m.use(func() { events = slices.Clone(m.events[seq:]) })
	return events, err
}

func (m *memoryStore) ChangedUsers(ctx context.Context, from gate.Position, limit int) (users []gate.User, to gate.Position, err error) {
	events, err := m.LinkedEventsAfter(ctx, max(1, from.Seq), limit)
	to = from
	for _, event := range events {
		if to = event.Position; event.Sanction != nil {
			users = append(users, event.Sanction.User)
		}
	}
	return users, to, err
}

func (m *memoryStore) UnsentWarnings(context.Context, int) (unsent []gate.Sanction, err error) {
	err = m.use(func() { unsent = slices.Collect(maps.Values(m.unsent)) })
	return unsent, err
}

func (m *memoryStore) WarningsSent(_ context.Context, ids []string) error {
	return m.use(func() {
		maps.DeleteFunc(m.unsent, func(id string, _ gate.Sanction) bool { return slices.Contains(ids, id) })
	})
}

func (m *memoryStore) SetIngressStopped(_ context.Context, ingress enforce.Ingress, stopped bool) error {
	return m.use(func() { m.ingresses[ingress] = stopped })
}

func (m *memoryStore) StoppedIngresses(_ context.Context, region string) (found []enforce.Ingress, err error) {
	err = m.use(func() {
		for ingress, stopped := range m.ingresses {
			if stopped && ingress.Region == region {
				found = append(found, ingress)
			}
		}
	})
	return found, err
}

// Announce ignores a farewell, so a replica that is stopped looks like one that has died.
func (m *memoryStore) Announce(_ context.Context, replica presence.Replica, term time.Duration) (bool, error) {
	if term == 0 {
		return true, nil
	}
	return true, m.use(func() { m.replicas[replica.ID] = announced{replica, time.Now().Add(term)} })
}

func (m *memoryStore) Replicas(context.Context) (running []presence.Replica, err error) {
	err = m.use(func() {
		for _, r := range m.replicas {
			if time.Now().Before(r.until) {
				running = append(running, r.Replica)
			}
		}
	})
	return running, err
}

func (m *memoryStore) SaveProxied(_ context.Context, replica string, changed []gate.ProxiedConnection, gone []string) error {
	return m.use(func() {
		if m.proxied[replica] == nil {
			m.proxied[replica] = map[string]gate.ProxiedConnection{}
		}
		for _, c := range changed {
			m.proxied[replica][c.ID] = c
		}
		for _, id := range gone {
			delete(m.proxied[replica], id)
		}
	})
}

func (m *memoryStore) ProxiedElsewhere(_ context.Context, self string, users []gate.User) (found []gate.ProxiedConnection, err error) {
	err = m.use(func() {
		for replica, connections := range m.proxied {
			for _, c := range connections {
				if replica != self && time.Now().Before(m.replicas[replica].until) && slices.Contains(users, c.Users[0]) {
					found = append(found, c)
				}
			}
		}
	})
	return found, err
}

func (m *memoryStore) SaveRoomHints(_ context.Context, hints []gate.RoomHint, _ time.Duration) error {
	return m.use(func() {
		for _, hint := range hints {
			m.hints[hint] = true
		}
	})
}

func (m *memoryStore) HintedRooms(_ context.Context, users []gate.User) (rooms []string, err error) {
	err = m.use(func() {
		for hint := range m.hints {
			if slices.Contains(users, hint.User) {
				rooms = append(rooms, hint.Room)
			}
		}
	})
	return rooms, err
}

func (*memoryStore) ForgetPresence(context.Context) error { return nil }
