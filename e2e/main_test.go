// Package e2e tests whole gates against real servers.
package e2e

import (
	"flag"
	"log"
	"maps"
	"os"
	"strings"
	"testing"

	"github.com/gatehouse-gate/gatehouse/internal/testing/rig"
	"github.com/gatehouse-gate/gatehouse/internal/testing/rig/call"
)

type object = rig.Object

var update = flag.Bool("update", false, "write docs/openapi.yaml from the handlers")

func TestMain(m *testing.M) {
	// The tests wait on servers more than they compute. But each gate polls its store while it
	// waits for its turn, so more at a time would take longer on two cores.
	if err := flag.Set("test.parallel", "6"); err != nil {
		log.Fatal(err)
	}
	// A gate in this process would read them as its settings.
	for _, variable := range os.Environ() {
		name, _, _ := strings.Cut(variable, "=")
		if strings.HasPrefix(name, "GATEHOUSE_") || name == "LIVEKIT_KEYS" {
			_ = os.Unsetenv(name) // It fails only for a name that is none.
		}
	}
	rig.RunTests(m)
}

// world is a gate in front of a LiveKit server of its own.
type world struct {
	*rig.Gate
	t       *testing.T
	livekit *rig.LiveKit
	admin   *call.Admin
}

// Settings that the tests share. Those in lower case are read by the tests alone.
var (
	noSweep    = rig.Settings{"GATEHOUSE_SWEEP_INTERVAL": "1h"}
	quickSweep = rig.Settings{"GATEHOUSE_SWEEP_INTERVAL": "100ms"}
	// impatient has the usual time-outs, for a test in which LiveKit does not answer.
	impatient = rig.Settings{"impatient": "on"}
	// built runs the binary, for a test that kills or freezes its gate.
	built        = rig.Settings{"built": "on"}
	webhooks     = rig.Settings{"webhooks": "on"}
	decentraland = rig.Settings{"GATEHOUSE_DECENTRALAND": "true", "MODERATOR_TOKEN": moderatorToken, "COMMS_GATEKEEPER_AUTH_TOKEN": serviceToken}
)

const (
	moderatorToken = "the-moderator-token"
	serviceToken   = "the-service-token"
)

// newWorld describes a world, and starts nothing. By default no sweep and no
// webhook can hide a fault of another trigger.
func newWorld(t *testing.T, config rig.LiveKitConfig, settings ...rig.Settings) *world {
	t.Helper()
	g := newGate(t, config, append([]rig.Settings{noSweep}, settings...)...)
	if g.Settings["webhooks"] != "" {
		config.Webhooks = []string{g.URL + "/livekit-webhook"}
	}
	return &world{Gate: g, t: t, livekit: rig.NewLiveKit(t, config), admin: call.NewAdmin(t, config)}
}

// start runs the test in parallel, in a new world.
func start(t *testing.T, settings ...rig.Settings) *world {
	t.Helper()
	t.Parallel()
	return newWorld(t, rig.NewLiveKitConfig(t), settings...).up()
}

var idleLiveKit rig.Shared[*rig.LiveKit]

// startAPI is start for a test that makes no call. Such tests share a LiveKit without rooms.
func startAPI(t *testing.T, settings ...rig.Settings) *world {
	t.Helper()
	t.Parallel()
	config := idleLiveKit.Get(t, func(t rig.T) *rig.LiveKit {
		server := rig.NewLiveKit(t, rig.NewLiveKitConfig(t))
		server.Start()
		return server
	}).LiveKitConfig
	g := newGate(t, config, append([]rig.Settings{noSweep}, settings...)...)
	g.Start()
	return &world{Gate: g, t: t, livekit: &rig.LiveKit{LiveKitConfig: config}, admin: call.NewAdmin(t, config)}
}

func (w *world) up() *world {
	w.t.Helper()
	w.livekit.Start()
	w.Start()
	// The sweep at the start must not be taken for another trigger.
	rig.Eventually(w.t, "the first sweep is over", func() bool { return w.Metric("gatehouse_last_sweep_timestamp_seconds") > 0 })
	return w
}

// with returns the settings of all of them.
func with(each ...rig.Settings) rig.Settings {
	all := rig.Settings{}
	for _, settings := range each {
		maps.Copy(all, settings)
	}
	return all
}

func merged(base object, more ...object) object {
	for _, m := range more {
		maps.Copy(base, m)
	}
	return base
}

func sanctionRequest(kind, user, scope string, more ...object) object {
	return merged(object{"kind": kind, "user": user, "scope": scope, "reason": "a private reason"}, more...)
}

func (w *world) issue(kind, user, scope string, more ...object) rig.Answer {
	w.t.Helper()
	return w.Post("/v1/sanctions", sanctionRequest(kind, user, scope, more...)).Expect(201)
}

func (w *world) lift(kind, user, scope string) rig.Answer {
	w.t.Helper()
	return w.Post("/v1/sanctions/lift", sanctionRequest(kind, user, scope)).Expect(200)
}

func tokenRequest(room, user string, more ...object) object {
	return merged(object{"room_name": room, "participant_identity": user}, more...)
}

func (w *world) ask(room, user string, more ...object) rig.Answer {
	w.t.Helper()
	return w.Post("/v1/token", tokenRequest(room, user, more...))
}

func (w *world) token(room, user string, more ...object) string {
	w.t.Helper()
	return w.ask(room, user, more...).Expect(201).Text("participant_token")
}

// join brings a participant with media into a room, as a client would: with the
// token and the URL that the gate gives.
func (w *world) join(room, user string, more ...object) *call.Participant {
	w.t.Helper()
	answer := w.ask(room, user, more...).Expect(201)
	return w.joinAt(answer.Text("server_url"), answer.Text("participant_token"))
}

func (w *world) joinAt(url, token string) *call.Participant {
	w.t.Helper()
	p := call.Join(w.t, url, token)
	if p.Connected() {
		w.admin.Await(p.Room.Name(), p.Room.LocalParticipant.Identity(), isActive)
	}
	return p
}

// lurk opens a connection without media, straight to LiveKit.
func (w *world) lurk(room, identity string) *call.Socket {
	w.t.Helper()
	s := call.Open(w.t, w.livekit.URL(), w.admin.Token(room, identity))
	w.admin.Await(room, identity)
	return s
}

func (w *world) banHits(scope, via string) float64 {
	w.t.Helper()
	return w.Metric("gatehouse_ban_hits_total", "scope="+scope, "via="+via)
}

// awaitSweeps waits until a sweep has both begun and ended.
func (w *world) awaitSweeps() {
	w.t.Helper()
	sweeps := func() float64 { return w.Metric("gatehouse_enforcement_passes_total", "trigger=sweep") }
	want := sweeps() + 2
	rig.Eventually(w.t, "two sweeps pass", func() bool { return sweeps() >= want })
}

func equal[T comparable](t *testing.T, what string, got, want T) {
	t.Helper()
	if got != want {
		t.Fatalf("%s: got %v, want %v", what, got, want)
	}
}
