package e2e

import (
	"fmt"
	"strings"
	"testing"

	"github.com/gatehouse-gate/gatehouse/internal/rig"
	"github.com/gatehouse-gate/gatehouse/internal/rig/call"
)

func awaitNotices(t *testing.T, p *call.Participant, want ...string) {
	t.Helper()
	rig.Eventually(t, fmt.Sprint("these notices arrive: ", want), func() bool { return len(p.Received("gatehouse.notice")) >= len(want) })
	equal(t, "the notices", strings.Join(p.Received("gatehouse.notice"), "\n"), strings.Join(want, "\n"))
}

const (
	mutedNotice   = `{"type":"mute","message":null,"expiresAt":null,"channels":["voice"]}`
	unmutedNotice = `{"type":"unmute","message":null,"expiresAt":null}`
	warnedNotice  = `{"type":"warning","message":null,"expiresAt":null}`
)

func TestNoticesReachTheirUserOnceAndNobodyElse(t *testing.T) {
	w := start(t, quickSweep, webhooks)
	ada, elsewhere := w.join("lobby", "ada"), w.join("arena", "ada")
	bob := w.join("lobby", "bob", object{"permissions": object{"canPublish": false}})

	w.issue("warning", "ada", "/lobby", object{"message": "Mind <your> words"}).Expect(201, "enforcement.pending=false")
	mute := w.issue("mute", "ada", "/lobby", object{"message": "Hush", "duration": "1h"})
	w.awaitSweeps()
	w.lift("mute", "ada", "/lobby")
	w.awaitSweeps()
	// A last notice to each shows that no other is still on its way.
	w.issue("warning", "ada", "/")
	w.issue("mute", "bob", "/")
	w.lift("mute", "bob", "/")

	awaitNotices(t, ada, `{"type":"warning","message":"Mind \u003cyour\u003e words","expiresAt":null}`,
		`{"type":"mute","message":"Hush","expiresAt":"`+mute.Text("expiresAt")+`","channels":["voice"]}`, unmutedNotice, warnedNotice)
	awaitNotices(t, elsewhere, warnedNotice)
	awaitNotices(t, bob, mutedNotice, unmutedNotice)
}

func TestSomeoneWhoJoinsMutedIsToldByEachTrigger(t *testing.T) {
	for name, settings := range map[string]rig.Settings{"proxy": nil, "webhook": webhooks, "sweep": quickSweep} {
		t.Run(name, func(t *testing.T) {
			w := start(t, settings)
			w.issue("mute", "ada", "/")
			url := w.livekit.URL()
			if name == "proxy" {
				url = w.ProxyURL()
			}
			awaitNotices(t, w.joinAt(url, w.token("lobby", "ada")), mutedNotice)
		})
	}
}
