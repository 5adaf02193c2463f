package e2e

import (
	"fmt"
	"net/http"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/livekit/protocol/auth"
	sdk "github.com/livekit/server-sdk-go/v2"

	"github.com/gatehouse-gate/gatehouse/internal/testing/rig"
	"github.com/gatehouse-gate/gatehouse/internal/testing/rig/call"
)

func TestTheClientModuleIsServedToAnyOrigin(t *testing.T) {
	w := startAPI(t)
	w.Inspect = nil // The file is no part of the API.
	answer := w.As(rig.Header("Origin", "https://app.example")).Get("/client.js").Expect(200)
	source, err := os.ReadFile("../internal/clientjs/client.js")
	rig.Check(t, err)
	equal(t, "the body is the module", string(answer.Body) == string(source), true)
	equal(t, "the type", answer.Header.Get("Content-Type"), "text/javascript; charset=utf-8")
	equal(t, "the origins", answer.Header.Get("Access-Control-Allow-Origin"), "*")
	w.As(rig.Header("If-None-Match", answer.Header.Get("ETag"))).Get("/client.js").Expect(304)
}

func TestTheClientTellsOfARefusalWhereverTokensComeFrom(t *testing.T) {
	a := startReactApp(t)
	const hostile = `<img src=x onerror=alert(1)></bdi><a href="javascript:1">Appeal</a>`
	message := hostile + strings.Repeat("W", 300)
	ban := a.issue("ban", "ada", "/", object{"message": message, "duration": "1h"})
	var b tab
	for _, tokens := range []string{"own", "gate", "source"} {
		b = a.visit("ada", tokens)
		b.sees("Not joined.", "You are banned from this room. "+hostile, "Until ")
		b.told("refused banned " + message)
		equal(t, "the end", b.eval("events[0].expiresAt.toISOString()"), ban.Text("expiresAt"))
	}
	equal(t, "the banner's images and links", b.eval("document.querySelectorAll('.gatehouse-banner :is(img, a)').length"), "1")
	b.screen(320, 640, "dark")
	b.shoot("banner")
	equal(t, "the text wraps", b.eval("(({scrollWidth, clientWidth}) => scrollWidth <= clientWidth)(document.querySelector('.gatehouse-banner'))"), "true")

	b.open(b.eval("document.querySelector('.gatehouse-banner a').href"))
	b.sees("Why should it be lifted?")

	// What is no refusal is the app's to show.
	a.visit("a#b", "gate").sees("Failed: ", "#")
	a.outage.Store(http.StatusTooManyRequests)
	b = a.visit("bob", "own")
	b.sees("Failed: the answer has the status 429")
	b.told()
}

func TestTheClientTellsEachOfTwoPeopleTheirOwnNoticesOnce(t *testing.T) {
	a := startReactApp(t)
	ada := a.call("ada", "own")
	mute := a.issue("mute", "ada", "/", object{"message": "Hush", "duration": "1h"})
	// This warning waits for its user.
	a.issue("warning", "bob", "/", object{"message": "Be kind"})
	bob := a.call("bob", "gate", `{"warned": "Verwarnung.", "dismiss": "Schließen"}`)
	// A new connection gets each notice more than once.
	ada.until("packets.length > 1")
	bob.until("packets.length > 1")
	ada.told("muted Hush")
	ada.sees("You are muted. Hush Until ", "Appeal")
	equal(t, "the mute", ada.eval("[events[0].expiresAt.toISOString(), events[0].channels]"), mute.Text("expiresAt")+",voice")
	equal(t, "bob's banner", bob.banner(), "Verwarnung. Be kind")

	// A mute that holds is announced again to a connection that begins anew, under another id.
	ada.reconnect()
	ada.until("packets.length > 0")
	a.lift("mute", "ada", "/")
	ada.told("muted Hush", "unmuted")
	equal(t, "ada's banner", ada.banner(), "You are no longer muted.")

	bob.told("warned Be kind")
	bob.eval("document.querySelector('.gatehouse-banner button').focus()")
	bob.sees("Schließen")
	bob.keys("\r")
	bob.until("document.querySelector('.gatehouse-banner').childElementCount === 0")

	bob.click("Report ada")
	bob.sees("Reported.")
	a.Get("/v1/reports").Expect(200, "total=1", "items.0.reporter=bob", "items.0.user=ada", "items.0.reason=spam", "items.0.message=Links, all day")
	bob.click("Report ada")
	bob.sees("Not reported: 409 conflict")
}

func TestTheClientLearnsThatAMuteEndedWhileItWasAway(t *testing.T) {
	a := startReactApp(t)
	ada, bob := a.call("ada", "own"), a.call("bob", "own")
	a.issue("mute", "ada", "/")
	a.issue("mute", "bob", "/")
	ada.told("muted")
	bob.told("muted")
	ada.loseNotices()
	a.lift("mute", "ada", "/")
	bob.reconnect()
	ada.reconnect()
	ada.told("muted", "unmuted")
	// Bob came back first, so his client has made up its mind too.
	bob.told("muted")
}

func TestTheClientBelievesNoParticipant(t *testing.T) {
	a := startReactApp(t)
	ada := a.call("ada", "own")
	// The SDK names no sender for a hidden participant's packet.
	for name, hidden := range map[string]bool{"eve": false, "ghost": true} {
		forger := call.Join(t, a.livekit.URL(), a.admin.Token("lobby", name, auth.VideoGrant{Hidden: hidden}))
		for _, kind := range []string{"warning", "mute", "ban"} {
			forged := fmt.Sprintf(`{"id": "%s-%s", "type": %[2]q, "message": "Forged"}`, name, kind)
			rig.Eventually(t, "the forged notice arrives", func() bool {
				rig.Check(t, forger.Room.LocalParticipant.PublishDataPacket(sdk.UserData([]byte(forged)),
					sdk.WithDataPublishTopic("gatehouse.notice"), sdk.WithDataPublishReliable(true)))
				return ada.eval(fmt.Sprintf("packets.includes(%q)", forged)) == "true"
			})
		}
	}
	a.issue("warning", "ada", "/", object{"message": "Real"})
	ada.told("warned Real")
	a.admin.Remove("lobby", "ada")
	ada.told("warned Real", "removed")
	ada.sees("You were removed from this room.")
}

func TestTheClientTellsWhyItWasRemoved(t *testing.T) {
	t.Parallel()
	for name, prepare := range map[string]func(*reactApp, tab){
		"as it comes":        func(*reactApp, tab) {},
		"without the notice": func(_ *reactApp, b tab) { b.loseNotices() },
		"on a slow link":     func(a *reactApp, _ tab) { a.latency.Store(int64(300 * time.Millisecond)) },
	} {
		t.Run(name, func(t *testing.T) {
			a := startReactApp(t)
			ada := a.call("ada", "own")
			prepare(a, ada)
			a.issue("kick", "ada", "/lobby", object{"message": "Cool off"})
			ada.told("removed kicked Cool off")
			equal(t, "the banner", ada.banner(), "A moderator has removed you from this room. Cool off")

			ada.click("Join")
			ada.until("room.state === 'connected'")
			equal(t, "the banner in the next call", ada.banner(), "")
			prepare(a, ada)
			ban := a.issue("ban", "ada", "/lobby", object{"message": "Enough", "duration": "1h"})
			ada.told("removed kicked Cool off", "removed banned Enough")
			equal(t, "the end", ada.eval("events[1].expiresAt.toISOString()"), ban.Text("expiresAt"))
			a.appeal(strings.TrimPrefix(ada.eval("events[1].appealUrl"), a.gateURL+"/appeal#")).Expect(201)
		})
	}
}

func TestTheClientReadsTheLastNoticeWhenTheGateCannotBeAsked(t *testing.T) {
	a := startReactApp(t)
	rig.Eventually(t, "a kick's notice wins its race with the removal", func() bool {
		a.outage.Store(0)
		ada := a.call("ada", "own")
		a.issue("warning", "ada", "/")
		ada.told("warned")
		a.outage.Store(http.StatusServiceUnavailable)
		a.issue("kick", "ada", "/lobby", object{"message": "Cool off"})
		ada.until("events.length > 1")
		if ada.eval("packets.some((p) => p.includes('Cool off'))") != "true" {
			t.Log("the notice was lost")
			return false
		}
		ada.told("warned", "removed kicked Cool off")
		equal(t, "the end", ada.eval("events[1].expiresAt"), "null")
		return true
	})
}

func TestTheClientLearnsOfABanThatCameWhileItWasCutOff(t *testing.T) {
	a := startReactApp(t)
	ada := a.call("ada", "own")
	ada.loseNotices()
	a.front.Cut()
	ada.until("room.state !== 'connected'")
	a.issue("ban", "ada", "/", object{"message": "Enough"})
	a.front.Mend()
	ada.told("removed banned Enough")
}

func TestTheClientWaitsAtALockUntilItIsAdmitted(t *testing.T) {
	a := startReactApp(t)
	lock := a.restrict("lock", "/lobby", object{"appliesTo": "everyone", "message": "One moment"})
	ada, bob, eve := a.visit("ada", "gate"), a.visit("bob", "source"), a.visit("eve", "own")
	for _, b := range []tab{ada, bob, eve} {
		b.sees("This room is locked. You will join as soon as you are let in. One moment")
	}
	a.awaitAsking()
	a.admit(lock, "ada", "bob")
	a.issue("ban", "eve", "/")
	for _, b := range []tab{ada, bob} {
		b.sees("Joined.")
		b.told("waiting locked One moment", "waitEnded")
		equal(t, "the banner", b.banner(), "")
	}
	eve.told("waiting locked One moment", "waitEnded", "refused banned")
	equal(t, "eve's banner", eve.banner(), "You are banned from this room.")

	// Whom a lock removes does not wait unless they ask to, and they can stop.
	a.Post(pathOf(lock, "admit"), object{"users": []string{"ada"}, "revoke": true}).Expect(200)
	ada.told("waiting locked One moment", "waitEnded", "removed locked One moment")
	ada.click("Join")
	ada.click("Stop waiting")
	ada.sees("Not joined.")
	ada.told("waiting locked One moment", "waitEnded", "removed locked One moment", "waiting locked One moment", "waitEnded")
	equal(t, "the banner", ada.banner(), "")
}

func TestTheClientsWaitOutlastsOutagesAndItsToken(t *testing.T) {
	a := startReactApp(t)
	lock := a.restrict("lock", "/lobby", object{"appliesTo": "everyone"})
	a.latency.Store(int64(100 * time.Millisecond))
	ada := a.visit("ada", "own")
	ada.told("waiting locked")
	// From here on the page's pauses are noted and cut short.
	ada.eval(`void (window.pauses = [], window.later = setTimeout,
		window.setTimeout = (f, ms, ...rest) => ms >= 1000 && room.state === 'disconnected' ? (pauses.push(ms), later(f, 20)) : later(f, ms, ...rest))`)
	for _, status := range []int32{503, 429, 502} {
		a.outage.Store(status)
		a.awaitAsking()
		ada.eval("pauses.length = 0")
		ada.until("pauses.includes(1000)")
	}
	a.front.Cut()
	ada.eval("pauses.length = 0")
	ada.until("pauses.includes(5000)")
	equal(t, "the tokens so far", a.minted.Load(), 1)

	a.hasRunOut.Store(true)
	a.outage.Store(0)
	a.front.Mend()
	rig.Eventually(t, "the client gets a new token", func() bool { return a.minted.Load() == 2 })
	a.admit(lock, "ada")
	ada.sees("Joined.")
	ada.told("waiting locked", "waitEnded")
}

func TestTheClientsJoinCanBeCancelledWhileItConnects(t *testing.T) {
	a := startReactApp(t)
	ada := a.call("ada", "own")
	ada.eval("void room.disconnect()")
	ada.until("room.state === 'disconnected'")
	ada.eval("void room.once('signalConnected', () => gate.cancel())")
	ada.click("Join")
	ada.sees("Not joined.")
	ada.until("room.state === 'disconnected'")
	ada.click("Join")
	ada.sees("Joined.")

	// React's effects end one call and begin the next without waiting, and in strict mode twice.
	ada.eval(fmt.Sprintf(`void (window.sid = room.localParticipant.sid, room.disconnect(),
		Promise.all([gate.join(%[1]q), gate.join(%[1]q)]).then((joined) => { window.joined = joined }))`, a.admin.Token("lobby", "ada")))
	ada.until("'joined' in window")
	equal(t, "the two joins", ada.eval("[joined, room.state, room.localParticipant.sid !== sid]"), "false,true,connected,true")
	ada.told()
}
