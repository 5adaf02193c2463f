package e2e

import (
	"fmt"
	"net/http"
	"strings"
	"sync/atomic"
	"testing"

	lk "github.com/livekit/protocol/livekit"
	"github.com/twitchtv/twirp"

	"github.com/gatehouse-gate/gatehouse/internal/testing/rig"
	"github.com/gatehouse-gate/gatehouse/internal/testing/rig/call"
)

// production is two gate replicas in front of two LiveKit nodes. The gates talk to the
// first node, and the room "lobby" lives on the second.
type production struct {
	*rig.LiveKitCluster
	a, b *world
}

func startProduction(t *testing.T, liveKitYAML string, settings ...rig.Settings) production {
	t.Helper()
	t.Parallel()
	config := rig.NewLiveKitConfig(t)
	config.More = liveKitYAML
	p := production{LiveKitCluster: rig.StartLiveKitCluster(t, config)}
	c := &cluster{t: t, postgres: rig.SharedPostgres(t)}
	shared := rig.Settings{"GATEHOUSE_STORE": c.postgres.URL(c.postgres.NewDatabase())}
	for range 2 {
		g := newGate(t, config, append([]rig.Settings{noSweep, shared}, settings...)...)
		c.gates = append(c.gates, &world{Gate: g, t: t, livekit: p.Nodes[0], admin: call.NewAdmin(t, config)})
	}
	c.startGates()
	p.a, p.b = c.gates[0], c.gates[1]
	p.a.admin.CreateRoomOn(p.NodeIDs[1], "lobby")
	return p
}

func (p production) awaitNothingPending() {
	p.a.t.Helper()
	rig.Eventually(p.a.t, "no work is pending", func() bool {
		return p.a.Metric("gatehouse_enforcement_pending")+p.b.Metric("gatehouse_enforcement_pending") == 0
	})
}

func TestTheProxyEndsACallThatLiveKitsRedisHasLost(t *testing.T) {
	t.Parallel()
	faults := map[string]func(*rig.Redis){
		"flushed":   func(r *rig.Redis) { r.Do("FLUSHALL") },
		"restarted": func(r *rig.Redis) { r.Kill(); r.Start() },
	}
	for name, fault := range faults {
		t.Run(name, func(t *testing.T) {
			p := startProduction(t, "")
			// Signalling between two nodes goes through Redis, and would not outlast its restart.
			p.a.admin.CreateRoomOn(p.NodeIDs[0], "hall")
			listener := p.a.audience("hall")
			banned, kicked := p.b.join("hall", "ada"), p.a.join("hall", "bob")
			banned.Speak()
			kicked.Speak()
			listener.AwaitSound("ada")
			listener.AwaitSound("bob")

			fault(p.Redis)
			rig.Eventually(t, "LiveKit answers again", func() bool { return p.a.Get("/v1/rooms").Status == 200 })
			p.a.Get("/v1/users/ada/connections").Expect(200, "total=1", "items.0.room=hall", "items.0.proxied=true")
			p.a.issue("ban", "ada", "/").Expect(201, "enforcement.removed=1", "enforcement.pending=false")
			p.a.issue("kick", "bob", "/hall").Expect(201, "enforcement.removed=1", "enforcement.pending=false")
			banned.AwaitGone()
			kicked.AwaitGone()
			listener.ExpectSilence("ada", "witness")
			listener.ExpectSilence("bob", "witness")
			equal(t, "attempts to come back", banned.Resumed()+kicked.Resumed(), 0)
		})
	}
}

func TestAClientCannotHoldOnToACallThatTheProxyEnds(t *testing.T) {
	p := startProduction(t, "")
	listener := p.a.join("lobby", "listener")
	stalling := call.Open(t, p.b.ProxyURL(), p.b.token("lobby", "ada"))
	p.a.admin.Await("lobby", "ada")
	// It sends the start of a frame of 100 bytes, and never the rest.
	stalling.SendRaw([]byte{0x82, 0x80 | 100, 1, 2, 3, 4, 5})
	p.Redis.Do("DEL", "room_participants:lobby")

	p.a.issue("ban", "ada", "/lobby").Expect(201, "enforcement.removed=1", "enforcement.pending=false")
	stalling.AwaitGone()
	equal(t, "the reason", stalling.Leave().GetReason(), lk.DisconnectReason_PARTICIPANT_REMOVED)
	equal(t, "what the client is to do", stalling.Leave().GetAction(), lk.LeaveRequest_DISCONNECT)
	equal(t, "the listener stays", listener.Connected(), true)
}

func TestAMuteThatTheRoomAPICannotDeliverMakesTheClientReconnectMuted(t *testing.T) {
	p := startProduction(t, "")
	listener, ada := p.a.audience("lobby"), p.b.join("lobby", "ada")
	ada.Speak()
	listener.AwaitSound("ada")
	before := p.a.admin.Await("lobby", "ada").GetSid()
	// Unlike a flush, this leaves the room on its node, so ada comes back to the listener.
	p.Redis.Do("DEL", "room_participants:lobby")

	p.a.issue("mute", "ada", "/lobby").Expect(201, "enforcement.updated=1", "enforcement.removed=0", "enforcement.pending=false")
	p.a.admin.Await("lobby", "ada", isActive, cannotPublish, func(now *lk.ParticipantInfo) bool { return now.GetSid() != before })
	listener.ExpectSilence("ada", "witness")
	ada.AwaitSound("witness")
}

func TestEachConnectionIsCountedOnceWhereverItIs(t *testing.T) {
	p := startProduction(t, "")
	for i := range 5 {
		user := fmt.Sprint("user", i)
		call.Open(t, p.a.ProxyURL(), p.a.token("lobby", user))
		call.Open(t, p.b.ProxyURL(), p.a.token("lobby", user), "publish", "screen")
		p.a.admin.Await("lobby", user)
		p.a.admin.Await("lobby", user+"#screen")
		p.a.lurk("lobby/bar", user)
		elsewhere := call.Open(t, p.b.ProxyURL(), p.a.token("arena", user))

		p.a.issue("mute", user, "/lobby").Expect(201, "enforcement.updated=3", "enforcement.pending=false")
		p.a.lift("mute", user, "/lobby").Expect(200, "enforcement.updated=3", "enforcement.pending=false")
		p.a.issue("kick", user, "/lobby").Expect(201, "enforcement.removed=3", "enforcement.pending=false")
		equal(t, "the connection in another world stays", elsewhere.Connected(), true)
		p.a.issue("ban", user, "/").Expect(201, "enforcement.removed=1", "enforcement.pending=false")
	}
}

func TestABanOnAFrozenNodeIsPendingAndHoldsAfterTheThaw(t *testing.T) {
	p := startProduction(t, "", impatient)
	listener := p.a.audience("lobby")
	proxied := p.b.join("lobby", "ada")
	direct := p.a.joinAt(p.Nodes[0].URL(), p.a.token("lobby", "bob"))
	proxied.Speak()
	direct.Speak()
	listener.AwaitSound("ada")
	listener.AwaitSound("bob")

	p.Nodes[1].Freeze()
	p.a.Post("/v1/sanctions/batch", object{"items": []object{sanctionRequest("ban", "ada", "/"), sanctionRequest("ban", "bob", "/")}}).
		Expect(200, "items.#.sanction.enforcement.pending=[true,true]")
	p.Nodes[1].Thaw()
	proxied.AwaitGone()
	direct.AwaitGone()
	listener.ExpectSilence("ada", "witness")
	listener.ExpectSilence("bob", "witness")
	p.awaitNothingPending()
}

func TestADeadNodeJamsNeitherSweepsNorBans(t *testing.T) {
	t.Parallel()
	for name, liveKitYAML := range map[string]string{"listed from Redis": "", "listed by the nodes": rig.ListThroughNodes} {
		t.Run(name, func(t *testing.T) {
			p := startProduction(t, liveKitYAML, impatient, rig.Settings{"GATEHOUSE_SWEEP_INTERVAL": "500ms"})
			sum := func(name string, labels ...string) float64 {
				return p.a.Metric(name, labels...) + p.b.Metric(name, labels...)
			}
			p.a.admin.CreateRoomOn(p.NodeIDs[0], "hall")
			listener, troll := p.a.audience("hall"), p.b.join("hall", "troll")
			troll.Speak()
			listener.AwaitSound("troll")
			p.a.lurk("lobby", "ada")
			p.a.token("a room that was never joined", "troll")
			p.a.issue("warning", "troll", "/").Expect(201, "enforcement.pending=false")

			p.Nodes[1].Kill()
			p.a.issue("ban", "ada", "/").Expect(201, "enforcement.pending=true")
			rig.Eventually(t, "the room counts as unreachable", func() bool {
				return p.a.Metric("gatehouse_unreachable_rooms") == 1 && p.b.Metric("gatehouse_unreachable_rooms") == 1
			})
			p.awaitNothingPending()
			cleanSweeps := func() float64 { return sum("gatehouse_enforcement_passes_total", "trigger=sweep", "result=ok") }
			want := cleanSweeps() + 2
			rig.Eventually(t, "sweeps succeed again", func() bool { return cleanSweeps() >= want })

			failures := sum("gatehouse_enforcement_failures_total")
			p.b.issue("ban", "troll", "/").Expect(201, "enforcement.removed=1", "enforcement.pending=false")
			listener.ExpectSilence("troll", "witness")
			equal(t, "the failures that an alert would see", sum("gatehouse_enforcement_failures_total"), failures)
			equal(t, "the room is still there", p.a.admin.HasRoom("lobby"), true)

			p.Redis.Do("HDEL", "rooms", "lobby")
			rig.Eventually(t, "a room that is gone no longer counts", func() bool { return sum("gatehouse_unreachable_rooms") == 0 })
		})
	}
}

func TestABanReachesTheMediaOfAReplicaThatWasKilled(t *testing.T) {
	p := startProduction(t, "", built)
	listener, ada := p.a.audience("lobby"), p.b.join("lobby", "ada")
	ada.Speak()
	listener.AwaitSound("ada")

	p.b.Kill()
	p.a.issue("ban", "ada", "/").Expect(201, "enforcement.removed=1", "enforcement.pending=false")
	listener.ExpectSilence("ada", "witness")
	rig.Eventually(t, "the dead replica's connection is forgotten", func() bool {
		return p.a.Get("/v1/users/ada/connections").Expect(200).Field("total").Int() == 0
	})
}

func TestARoomThatStartsAnewAfterItsNodeDiedIsReached(t *testing.T) {
	p := startProduction(t, rig.ListThroughNodes, impatient)
	p.a.lurk("lobby", "ada")
	p.Nodes[1].Kill()
	p.a.issue("ban", "ada", "/")
	rig.Eventually(t, "the room counts as unreachable", func() bool { return p.a.Metric("gatehouse_unreachable_rooms") == 1 })

	p.a.admin.CreateRoomOn(p.NodeIDs[0], "lobby")
	bob := p.a.lurk("lobby", "bob")
	p.a.Get("/v1/users/bob/connections").Expect(200, "total=1")
	p.a.issue("ban", "bob", "/").Expect(201, "enforcement.removed=1", "enforcement.pending=false")
	bob.AwaitGone()
}

func TestAWarningOutlastsALongStallOfItsNode(t *testing.T) {
	t.Parallel()
	var stalled atomic.Bool
	config := rig.NewLiveKitConfig(t)
	w := newWorld(t, config, noSweep, between(t, config, func(w http.ResponseWriter, r *http.Request, pass http.Handler) {
		if stalled.Load() && !strings.HasSuffix(r.URL.Path, "/ListRooms") {
			w.WriteHeader(http.StatusGatewayTimeout)
			return
		}
		pass.ServeHTTP(w, r)
	})).up()
	ada := w.joinAt(w.livekit.URL(), w.token("lobby", "ada"))
	stalled.Store(true)
	w.issue("warning", "ada", "/lobby").Expect(201, "enforcement.pending=true")
	rig.Eventually(t, "the room counts as unreachable, and holds nothing pending", func() bool {
		return w.Metric("gatehouse_unreachable_rooms") == 1 && w.Metric("gatehouse_enforcement_pending") == 0
	})
	stalled.Store(false)
	awaitNotices(t, ada, warnedNotice)
}

// The enforcer applies the mute, and the proxy never gets to see that it did.
func TestAMuteEndsEvenIfTheRoomAPILosesTheCallRightAfterIt(t *testing.T) {
	t.Parallel()
	var lost atomic.Bool
	config := rig.NewLiveKitConfig(t)
	w := newWorld(t, config, noSweep, between(t, config, func(w http.ResponseWriter, r *http.Request, pass http.Handler) {
		if strings.HasSuffix(r.URL.Path, "/GetParticipant") || (lost.Load() && strings.HasSuffix(r.URL.Path, "/ListParticipants")) {
			_ = twirp.WriteError(w, twirp.NotFoundError("participant not found"))
			return
		}
		pass.ServeHTTP(w, r)
	})).up()
	ada := call.Open(t, w.ProxyURL(), w.token("lobby", "ada"))
	w.admin.Await("lobby", "ada")
	w.issue("mute", "ada", "/lobby")
	lost.Store(true)
	w.lift("mute", "ada", "/lobby")

	ada.AwaitGone()
	equal(t, "what the client is to do", ada.Leave().GetAction(), lk.LeaveRequest_RECONNECT)
}
