package e2e

import (
	"maps"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/gatehouse-gate/gatehouse/internal/testing/rig"
)

func TestAKickedUserMayRejoinAtOnceAndStays(t *testing.T) {
	w := start(t, quickSweep, webhooks)
	listener, first := w.join("lobby", "bob"), w.join("lobby", "ada")
	w.issue("kick", "ada", "/lobby").Expect(201, "active=false", "expiresAt=null", "enforcement.pending=false")
	first.AwaitGone()

	second := w.join("lobby", "ada")
	second.Speak()
	w.awaitSweeps()
	equal(t, "removals", w.Metric("gatehouse_enforcement_actions_total", "action=remove"), 1)
	equal(t, "ban hits", w.Metric("gatehouse_ban_hits_total"), 0)
	w.Stop()
	w.Start()
	w.awaitSweeps()
	listener.AwaitSound("ada")
	equal(t, "the new connection stays", second.Connected(), true)
	w.Get("/v1/sanctions?kind=kick").Expect(200, "total=1")
}

func TestAKickWithADurationIsACoolDown(t *testing.T) {
	w := start(t)
	old, socket := w.token("lobby", "ada"), w.lurk("lobby", "ada")
	kick := w.issue("kick", "ada", "/lobby", object{"duration": "1h", "message": "Take a breath"}).Expect(201, "active=true", "enforcement.removed=1")
	socket.AwaitGone()
	w.ask("lobby", "ada").Expect(403, "code=kicked", "message=Take a breath", "expiresAt="+kick.Text("expiresAt"))
	w.As().Get("/rtc/validate?access_token="+old).Expect(403, "code=kicked")
	w.Get("/v1/users/ada/status?scope=/lobby").Expect(200, "banned=false", "kick.id="+kick.Text("id"))

	w.issue("kick", "ada", "/lobby", object{"duration": "2h"})
	w.lift("kick", "ada", "/lobby")
	w.ask("lobby", "ada").Expect(201)

	w.issue("kick", "ada", "/lobby", object{"duration": 0.3})
	rig.Eventually(t, "the cool-down ends", func() bool { return w.ask("lobby", "ada").Status == 201 })
}

func TestASweepsListingFromBeforeAKickDoesNotEndTheNextConnection(t *testing.T) {
	t.Parallel()
	var holdNext atomic.Bool
	listed, rejoined := make(chan struct{}), make(chan struct{})
	config := rig.NewLiveKitConfig(t)
	hook := between(t, config, func(w http.ResponseWriter, r *http.Request, pass http.Handler) {
		if !strings.HasSuffix(r.URL.Path, "/ListParticipants") || !holdNext.Swap(false) {
			pass.ServeHTTP(w, r)
			return
		}
		answer := httptest.NewRecorder()
		pass.ServeHTTP(answer, r)
		close(listed)
		select {
		case <-rejoined:
		case <-r.Context().Done():
		}
		maps.Copy(w.Header(), answer.Header())
		_, _ = w.Write(answer.Body.Bytes()) // The gate may have hung up.
	})
	w := newWorld(t, config, quickSweep, hook).up()
	first := w.lurk("lobby", "ada")
	w.awaitSweeps()

	holdNext.Store(true)
	<-listed
	w.issue("kick", "ada", "/lobby").Expect(201, "enforcement.removed=1")
	first.AwaitGone()
	second := w.lurk("lobby", "ada")
	close(rejoined)

	w.awaitSweeps()
	equal(t, "the new connection stays", second.Connected(), true)
}
