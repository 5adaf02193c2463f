package e2e

import (
	"fmt"
	"net/http"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/gatehouse-gate/gatehouse/internal/testing/rig"
	"github.com/gatehouse-gate/gatehouse/internal/testing/rig/call"
)

// asksForEveryRoom reports whether r is the call with which a scan begins.
func asksForEveryRoom(r *http.Request) bool {
	return strings.HasSuffix(r.URL.Path, "/ListRooms") && r.ContentLength == 0
}

func TestKnownRoomsAreReachedBeforeTheScanAndTheScanFindsTheRest(t *testing.T) {
	t.Parallel()
	var scansFail atomic.Bool
	config := rig.NewLiveKitConfig(t)
	postgres := rig.SharedPostgres(t)
	database := postgres.NewDatabase()
	shared := between(t, config, func(w http.ResponseWriter, r *http.Request, pass http.Handler) {
		if scansFail.Load() && asksForEveryRoom(r) {
			w.WriteHeader(http.StatusBadGateway)
			return
		}
		pass.ServeHTTP(w, r)
	})
	shared["GATEHOUSE_STORE"] = postgres.URL(database)
	// One replica learns where ada is, in each of the four ways, and the other bans her.
	learner := newWorld(t, config, shared, webhooks, quickSweep).up()
	issuer := &world{Gate: newGate(t, config, noSweep, shared), t: t}
	issuer.Start()

	swept := learner.lurk("swept", "ada")
	learner.awaitSweeps()
	scansFail.Store(true)
	minted := call.Open(t, learner.livekit.URL(), learner.token("minted", "ada"))
	proxied := call.Open(t, learner.ProxyURL(), learner.admin.Token("proxied", "ada"))
	announced := learner.joinAt(learner.livekit.URL(), learner.admin.Token("announced", "ada"))
	unknown := learner.lurk("unknown", "ada")
	conn := postgres.Connect(database)
	rig.Eventually(t, "the four rooms are shared", func() bool {
		var rooms int
		rig.Check(t, conn.QueryRow(t.Context(), "SELECT COUNT(*) FROM room_hints WHERE user_id = 'ada'").Scan(&rooms))
		return rooms == 4
	})

	// The count may be one short: the learner still watches the newest connection, and may end it first.
	issuer.issue("ban", "ada", "/").Expect(201, "enforcement.pending=true")
	for _, socket := range []*call.Socket{swept, minted, proxied} {
		socket.AwaitGone()
	}
	announced.AwaitGone()
	equal(t, "the unknown connection waits for the scan", unknown.Connected(), true)
	learner.Stop()
	scansFail.Store(false)
	unknown.AwaitGone()
}

func TestAUsersConnectionsAreListedWithinWhatTheCallerModerates(t *testing.T) {
	w := start(t)
	w.join("arena/stage", "ada", object{"participant_name": "Ada"}).Speak()
	w.lurk("lobby", "ada#screen")
	w.lurk("arena", "adam")
	w.token("arena/never-joined", "ada")
	w.issue("mute", "ada", "/lobby")

	w.Get("/v1/users/ada/connections").Expect(200, "total=2", `items.#.room=["lobby","arena/stage"]`,
		`items.#.identity=["ada#screen","ada"]`, "items.#.proxied=[false,true]", "items.#.muted=[true,false]",
		"items.1.scope=/arena/stage", "items.1.name=Ada")
	w.Get("/v1/users/ada/connections?scope=/lobby").Expect(200, `items.#.room=["lobby"]`)
	arena := w.key("/arena", "moderate")
	arena.Get("/v1/users/ada/connections").Expect(200, `items.#.room=["arena/stage"]`)
	arena.Get("/v1/users/ada/connections?scope=/lobby").Expect(403)
	w.Get("/v1/users/nobody/connections").Expect(200, "items=[]")
}

func TestRoomsCanBeSearchedAndOrderedByTheGate(t *testing.T) {
	w := start(t)
	for i := range 5 {
		w.admin.CreateRoom(fmt.Sprint("Hall-", i), "")
	}
	w.admin.CreateRoom("hall", "")
	w.lurk("Hall-2", "ada")
	w.admin.CreateRoom("lobby", "")
	rig.Eventually(t, "LiveKit has counted ada", func() bool {
		return w.Get("/v1/rooms?sort=participants&limit=1").Text("items.0.name") == "Hall-2"
	})

	first := w.Get("/v1/rooms?name=hall&sort=participants&limit=4").Expect(200, "total=6", `items.#.name=["hall","Hall-2","Hall-0","Hall-1"]`)
	w.Get("/v1/rooms?name=hall&sort=participants&cursor="+first.Text("nextCursor")).Expect(200, `items.#.name=["Hall-3","Hall-4"]`)
	w.Get("/v1/rooms?sort=size").Expect(400, "error~sort")
}
