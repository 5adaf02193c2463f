package e2e

import (
	"net/netip"
	"strings"
	"testing"

	lk "github.com/livekit/protocol/livekit"

	"github.com/gatehouse-gate/gatehouse/internal/testing/rig"
	"github.com/gatehouse-gate/gatehouse/internal/testing/rig/call"
)

// takeAddress has someone join and leave whose room and identity spell the same "room_identity"
// as another's. LiveKit's room API then no longer reaches that other.
func (w *world) takeAddress(room, identity string) {
	w.t.Helper()
	w.lurk(room, identity).Close()
	w.awaitAbsent(room, identity)
}

func (w *world) awaitAbsent(room, identity string) {
	w.t.Helper()
	rig.Eventually(w.t, identity+" is out of "+room, func() bool { return w.admin.Find(room, identity) == nil })
}

func TestAConnectionThatTheRoomAPICannotAddressIsEndedAllTheSame(t *testing.T) {
	for _, kind := range []string{"ban", "kick", "mute"} {
		t.Run(kind, func(t *testing.T) {
			w := start(t)
			listener, bystander := w.join("hall", "listener"), w.join("hall", "bystander")
			troll := w.joinAt(w.livekit.URL(), w.admin.Token("hall", "b_c"))
			troll.Speak()
			bystander.Speak()
			listener.AwaitSound("b_c")
			w.takeAddress("hall_b", "c")

			answer := w.issue(kind, "b_c", "/hall")
			done := answer.Field("enforcement.removed").Int() + answer.Field("enforcement.updated").Int()
			equal(t, "the answer says that it is done, or that it is not", done == 1, !answer.Field("enforcement.pending").Bool())
			troll.AwaitGone()
			listener.ExpectSilence("b_c", "bystander")
			w.awaitAbsent("hall", "b_c")
			equal(t, "unreachable rooms", w.Metric("gatehouse_unreachable_rooms"), 0)
		})
	}
}

func TestOneAccountCannotMakeItselfUnreachableWithPublish(t *testing.T) {
	w := start(t)
	// The identity is longer than any that LiveKit takes in a token.
	suffix := strings.Repeat("x", 200) + "_" + strings.Repeat("y", 200)
	identity := "mal#" + suffix
	stuck := call.Open(t, w.livekit.URL(), w.admin.Token("lobby/stage", "mal"), "publish", suffix)
	w.admin.Await("lobby/stage", identity)
	room, other, _ := strings.Cut(identity, "_")
	w.takeAddress("lobby/stage_"+room, other)

	w.issue("ban", "mal", "/lobby/stage")
	stuck.AwaitGone()
	w.awaitAbsent("lobby/stage", identity)
}

func TestADataMutedUserCannotWriteToTheRoomThroughPublish(t *testing.T) {
	w := start(t)
	token := w.token("lobby", "ada")
	earlier := call.Open(t, w.ProxyURL(), token, "publish", "an earlier insult")
	prepared := earlier.Refreshed(token)
	earlier.Close()
	w.awaitAbsent("lobby", "ada#an earlier insult")

	w.issue("mute", "ada", "/", object{"channels": []string{"data"}})
	call.Open(t, w.ProxyURL(), token, "publish", "an insult")
	call.Open(t, w.ProxyURL(), prepared)
	var listed rig.Answer
	rig.Eventually(t, "both connections are let in", func() bool {
		listed = w.Get("/v1/participants?room=lobby").Expect(200)
		return listed.Field("total").Int() == 2
	})
	listed.Expect(200, `items.#.user=["ada","ada"]`)
	equal(t, "the room sees the text", strings.Contains(string(listed.Body), "insult"), false)
}

func TestAKickDuringAHiccupHoldsAgainstTheSDKsReconnection(t *testing.T) {
	t.Parallel()
	c := startCluster(t, nil, nil)
	a, b := c.gates[0], c.gates[1]
	link := rig.NewLink(t, int(netip.MustParseAddrPort(b.Settings["GATEHOUSE_LISTEN"]).Port()))
	token := a.token("lobby", "ada")
	troll := a.joinAt("ws://"+rig.Address(link.Port), token)
	browser := startBrowser(t)
	browser.speak("ws://"+rig.Address(link.Port), a.token("lobby", "bob"))
	browser.eval("void room.once(RoomEvent.Reconnecting, () => log('from the start'))")
	restarting := browser.newTab()
	restarting.speak("ws://"+rig.Address(link.Port), a.token("lobby", "cy"))
	rig.Eventually(t, "its token is refreshed", func() bool {
		return restarting.eval("atob(room.engine.token.split('.')[1].replace(/-/g, '+').replace(/_/g, '/')).includes('gatehouseCall')") == "true"
	})
	restarting.eval("room.engine.fullReconnectOnNext = true")
	bystander := a.joinAt("ws://"+rig.Address(link.Port), a.token("lobby", "eve"))

	link.Cut()
	a.issue("kick", "cy", "/lobby")
	a.issue("kick", "ada", "/lobby")
	a.issue("kick", "bob", "/lobby")
	link.Mend()
	troll.AwaitGone()
	equal(t, "why the call ended", troll.Room.DisconnectReason(), lk.DisconnectReason_PARTICIPANT_REMOVED)
	// The browser's SDK starts over if it notices the end of its media first. It can then be stopped, but be told no reason.
	restarting.sees("disconnected: ")
	browser.sees("disconnected: ")
	if !strings.Contains(browser.text(), "from the start") {
		browser.sees("disconnected: PARTICIPANT_REMOVED")
	}
	equal(t, "a kicked browser was back", strings.Contains(browser.text()+restarting.text(), "back"), false)
	rig.Eventually(t, "the bystander is back", func() bool { return bystander.Resumed() > 0 })
	equal(t, "a kicked user is back", a.admin.Find("lobby", "ada") != nil || a.admin.Find("lobby", "bob") != nil, false)

	// A deliberate join is let in, and outlasts a hiccup of its own.
	again := a.joinAt("ws://"+rig.Address(link.Port), token)
	link.Cut()
	link.Mend()
	rig.Eventually(t, "the new connection is back", func() bool { return again.Resumed() > 0 })
	equal(t, "it is in the room", again.Connected() && a.admin.Find("lobby", "ada") != nil, true)
}

func TestAKickedConnectionCannotResumeWithTheApplicationsToken(t *testing.T) {
	w := start(t)
	token := w.token("lobby", "ada")
	w.lurk("lobby", "ada")
	session := w.admin.Find("lobby", "ada").GetSid()
	w.issue("kick", "ada", "/lobby")
	w.awaitAbsent("lobby", "ada")

	resumed, _, _ := call.Dial(t, w.ProxyURL()+"/rtc?protocol=15&reconnect=1&sid="+session+"&access_token="+token, nil)
	resumed.AwaitGone()
	equal(t, "what the client is told", resumed.Leave().GetAction(), lk.LeaveRequest_DISCONNECT)
	equal(t, "why", resumed.Leave().GetReason(), lk.DisconnectReason_PARTICIPANT_REMOVED)
}
