package e2e

import (
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"strings"
	"testing"

	"github.com/gatehouse-gate/gatehouse/internal/testing/rig"
	"github.com/gatehouse-gate/gatehouse/internal/testing/rig/call"
)

// between returns a setting that puts a hook between the gate and LiveKit.
func between(t *testing.T, config rig.LiveKitConfig, hook func(w http.ResponseWriter, r *http.Request, pass http.Handler)) rig.Settings {
	pass := httputil.NewSingleHostReverseProxy(&url.URL{Scheme: "http", Host: rig.Address(config.Port)})
	pass.ErrorHandler = func(w http.ResponseWriter, _ *http.Request, _ error) { w.WriteHeader(http.StatusBadGateway) }
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { hook(w, r, pass) }))
	t.Cleanup(server.Close)
	return rig.Settings{"LIVEKIT_URL": server.URL}
}

func TestABanRemovesFromEveryRoomThatItCoversAndNoOther(t *testing.T) {
	w := start(t, decentraland)
	// Each scope is banned in turn, and empties these rooms of those that are left.
	steps := []struct {
		scope string
		rooms []string
	}{
		{"/lobby/stage", []string{"lobby/stage", "Lobby/Stage"}},
		{"/lobby", []string{"lobby", "lobby/bar", "lobby/a/b"}},
		{"/arena.dcl.eth", []string{"world-arena.dcl.eth", "world-scene-room-arena.dcl.eth-bafk"}},
		{"/genesis", []string{"island-7", "scene-main:bafk"}},
		{"/", []string{"lobby2", "world-cup", "/odd"}},
	}
	sockets := map[string]*call.Socket{}
	for _, step := range steps {
		for _, room := range step.rooms {
			sockets[room] = w.lurk(room, "ada")
		}
	}
	bystanders := []*call.Socket{w.lurk("lobby/stage", "adam"), w.lurk("lobby/stage", "Ada"), w.lurk("lobby/stage", "\x01#ada")}
	for _, step := range steps {
		answer := w.issue("ban", "ada", step.scope).Expect(201, "enforcement.pending=false")
		equal(t, "removed by "+step.scope, int(answer.Field("enforcement.removed").Int()), len(step.rooms))
		for _, room := range step.rooms {
			sockets[room].AwaitGone()
			delete(sockets, room)
		}
		for room := range sockets {
			equal(t, "still in "+room, w.admin.Find(room, "ada") != nil, true)
		}
	}
	for _, s := range bystanders {
		equal(t, "a bystander stays", s.Connected(), true)
	}
}

func TestABanReachesSuffixedAndChecksummedIdentities(t *testing.T) {
	w, wallet := start(t), rig.NewWallet(t)
	token := w.admin.Token("lobby", wallet.Checksummed)
	long := strings.Repeat("x", 300)
	sockets := []*call.Socket{
		call.Open(t, w.livekit.URL(), token),
		call.Open(t, w.livekit.URL(), token, "publish", "x"),
		call.Open(t, w.ProxyURL(), token, "publish", "y#\x01"+long),
	}
	w.admin.Await("lobby", wallet.Checksummed+"#x")
	w.admin.Await("lobby", wallet.Checksummed+"#y#\x01"+long)
	refreshed := sockets[1].Refreshed("")

	w.issue("ban", wallet.Address, "/lobby").Expect(201, "enforcement.removed=3")
	for _, s := range sockets {
		s.AwaitGone()
	}
	w.As().Get("/rtc/validate?access_token="+refreshed).Expect(403, "code=banned")
}

func TestABanIsPendingWhileLiveKitIsAwayAndFinishedWhenItIsBack(t *testing.T) {
	t.Parallel()
	for name, restart := range map[string]bool{"in one process": false, "across a restart": true} {
		t.Run(name, func(t *testing.T) {
			w := start(t, built)
			banned, kicked, bystander := w.lurk("lobby", "ada"), w.lurk("lobby", "bob"), w.lurk("lobby", "eve")
			w.livekit.Freeze()
			w.Post("/v1/sanctions/batch", object{"items": []object{sanctionRequest("ban", "ada", "/"), sanctionRequest("kick", "bob", "/lobby")}}).
				Expect(200, "items.#.sanction.enforcement.pending=[true,true]")
			w.ask("lobby", "ada").Expect(403)
			if restart {
				w.Kill()
				w.Start()
			}
			rig.Eventually(t, "a failure is counted", func() bool { return w.Metric("gatehouse_enforcement_failures_total", "action=list") > 0 })
			w.livekit.Thaw()
			banned.AwaitGone()
			kicked.AwaitGone()
			equal(t, "the bystander stays", bystander.Connected(), true)
		})
	}
}

func TestStuckRoomsHoldUpNoOther(t *testing.T) {
	t.Parallel()
	config, stuck := rig.NewLiveKitConfig(t), make(chan struct{})
	w := newWorld(t, config, impatient, between(t, config, func(w http.ResponseWriter, r *http.Request, pass http.Handler) {
		if strings.HasPrefix(claimsOf(t, r.Header.Get("Authorization")).Get("video.room").String(), "stuck") {
			<-stuck
		}
		pass.ServeHTTP(w, r)
	})).up()
	inStuck := w.lurk("stuck", "ada")
	for _, letter := range "abcdefghijklmnopqrstuvwxyz" {
		w.admin.CreateRoom("stuck-"+string(letter), "")
	}
	inOther := w.lurk("lobby", "ada")

	answer := w.issue("ban", "ada", "/")
	stayed := inStuck.Connected()
	close(stuck)
	answer.Expect(201, "enforcement.removed=1", "enforcement.pending=true")
	equal(t, "the stuck room was not reached", stayed, true)
	inOther.AwaitGone()
	inStuck.AwaitGone()
}

func TestAWrongLiveKitSecretIsPendingAndNotSuccess(t *testing.T) {
	t.Parallel()
	w := newWorld(t, rig.NewLiveKitConfig(t), rig.Settings{"LIVEKIT_API_SECRET": "another-secret-of-32-or-more-characters"})
	w.livekit.Start()
	w.Start()
	w.issue("ban", "ada", "/").Expect(201, "enforcement.pending=true")
	w.Get("/v1/rooms").Expect(503, "error~API key or secret")
	equal(t, "the last sweep", w.Metric("gatehouse_last_sweep_timestamp_seconds"), 0)
}
