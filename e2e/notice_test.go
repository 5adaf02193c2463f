package e2e

import (
	"fmt"
	"net/http"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/tidwall/gjson"

	"github.com/gatehouse-gate/gatehouse/internal/testing/rig"
	"github.com/gatehouse-gate/gatehouse/internal/testing/rig/call"
)

// noticesOf returns what a client shows that drops repeats: each notice once, without
// its id and its appeal token.
func noticesOf(t *testing.T, p *call.Participant) (notices []string) {
	t.Helper()
	seen := map[string]bool{}
	for _, body := range p.Received("gatehouse.notice") {
		id := gjson.Get(body, "id")
		if id.String() == "" {
			t.Fatalf("the notice %s has no id", body)
		}
		if !seen[id.String()] {
			body = strings.Replace(body, `,"appealToken":`+gjson.Get(body, "appealToken").Raw, "", 1)
			notices = append(notices, strings.Replace(body, `"id":`+id.Raw+",", "", 1))
		}
		seen[id.String()] = true
	}
	return notices
}

func awaitNotices(t *testing.T, p *call.Participant, want ...string) {
	t.Helper()
	rig.Eventually(t, fmt.Sprint("these notices arrive: ", want), func() bool { return len(noticesOf(t, p)) >= len(want) })
	equal(t, "the notices", strings.Join(noticesOf(t, p), "\n"), strings.Join(want, "\n"))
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

	// A notice that is lost comes again later, which would change the order below.
	bob.Say("ready")
	ada.AwaitChat("ready")
	ada.Say("ready too")
	bob.AwaitChat("ready too")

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
	t.Parallel()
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

func TestEveryoneWhoJoinsMutedIsTold(t *testing.T) {
	w := start(t, webhooks)
	var joined []*call.Participant
	for i := range 12 {
		user := fmt.Sprint("user", i)
		w.issue("mute", user, "/")
		joined = append(joined, call.Join(t, w.ProxyURL(), w.token(fmt.Sprint("room", i), user)))
	}
	for _, p := range joined {
		awaitNotices(t, p, mutedNotice)
	}
}

// LiveKit reports success for a packet that it drops because the data channel is not open.
func TestANoticeThatIsLostRightAfterAJoinComesAgain(t *testing.T) {
	t.Parallel()
	var lost atomic.Bool
	config := rig.NewLiveKitConfig(t)
	w := newWorld(t, config, between(t, config, func(w http.ResponseWriter, r *http.Request, pass http.Handler) {
		if strings.HasSuffix(r.URL.Path, "/SendData") && !lost.Swap(true) {
			return
		}
		pass.ServeHTTP(w, r)
	})).up()
	w.issue("mute", "ada", "/")
	awaitNotices(t, w.join("lobby", "ada"), mutedNotice)
}

func TestAnUndeliveredWarningOutlastsARestart(t *testing.T) {
	t.Parallel()
	config := rig.NewLiveKitConfig(t)
	link := rig.NewLink(t, config.Port)
	w := newWorld(t, config, built, rig.Settings{"LIVEKIT_URL": "ws://" + rig.Address(link.Port)}).up()
	ada := w.joinAt(w.livekit.URL(), w.token("lobby", "ada"))
	w.issue("warning", "bob", "/").Expect(201, "enforcement.pending=false")
	link.Cut()
	warning := w.issue("warning", "ada", "/").Expect(201, "enforcement.pending=true")
	w.Kill()
	bob := w.joinAt(w.livekit.URL(), w.admin.Token("lobby", "bob"))
	link.Mend()
	w.Start()

	awaitNotices(t, ada, warnedNotice)
	equal(t, "the notice's id", gjson.Get(ada.Received("gatehouse.notice")[0], "id").String(), warning.Text("id"))
	awaitNotices(t, bob, warnedNotice) // It has waited for him.
}

func TestAWarningBringsNoStaleNoticeOfAMuteWithIt(t *testing.T) {
	p := startProduction(t, "")
	ada := p.a.joinAt(p.Nodes[0].URL(), p.a.token("lobby", "ada"))
	p.a.issue("mute", "ada", "/lobby")
	awaitNotices(t, ada, mutedNotice)
	p.b.lift("mute", "ada", "/lobby")
	awaitNotices(t, ada, mutedNotice, unmutedNotice)

	p.a.issue("warning", "ada", "/lobby")
	p.a.issue("warning", "ada", "/lobby")
	awaitNotices(t, ada, mutedNotice, unmutedNotice, warnedNotice, warnedNotice)
}
