package enforce_test

import (
	"testing"
	"time"

	"github.com/twitchtv/twirp"

	"github.com/gatehouse-gate/gatehouse/gate"
	"github.com/gatehouse-gate/gatehouse/internal/testing/fakelivekit"
	"github.com/gatehouse-gate/gatehouse/internal/testing/rig"
)

// takeAddress puts "b_c" in "hall" out of the room API's reach.
func (w *world) takeAddress() { w.livekit.Join("hall_b", "c").Leave() }

func calling(method string) func(fakelivekit.Call) bool {
	return func(call fakelivekit.Call) bool { return call.Method == method }
}

func TestSomeoneOutOfReachIsEvictedAlsoAfterDroppingTheirSocket(t *testing.T) {
	run(t, options{}, func(t *testing.T, w *world) {
		troll := w.proxy("hall", "b_c")
		w.takeAddress()
		w.Detach(t.Context(), troll.call, false)
		w.expect(w.issue(gate.Ban, "b_c", "/"), gate.Enforcement{Removed: 1})
		equal(t, "the troll stays", troll.Connected(), false)
	})
}

func TestARemovalThatFindsNobodyWhoIsStillListedIsNotCalledDone(t *testing.T) {
	run(t, options{}, func(t *testing.T, w *world) {
		troll := w.announce("hall", "ada")
		w.failWhen(calling("RemoveParticipant"), with(twirp.NotFoundError("a namesake's node has answered")))
		w.expect(w.issue(gate.Ban, "ada", "/"), gate.Enforcement{Removed: 1})
		equal(t, "the troll stays", troll.Connected(), false)
	})
}

func TestAnEvictionThatFailsStaysPendingAndBlamesNoRoom(t *testing.T) {
	run(t, options{}, func(t *testing.T, w *world) {
		troll := w.announce("hall", "b_c")
		w.takeAddress()
		w.failWhen(calling("Evict"), with(errUnavailable))
		w.expect(w.issue(gate.Kick, "b_c", "/"), gate.Enforcement{Pending: true})
		pass(time.Minute)
		equal(t, "pending changes", w.metric("pending"), 1)
		equal(t, "unreachable rooms", w.metric("unreachable"), 0)
		equal(t, "a sweep is clean", w.Sweep(t.Context()) == nil, false)
		w.livekit.SetFault(nil)
		pass(3 * time.Second)
		equal(t, "the troll stays", troll.Connected(), false)
	})
}

func TestAMuteEvictsAtTheThirdTryAndItsEndNever(t *testing.T) {
	run(t, options{}, func(t *testing.T, w *world) {
		unmuted := w.announce("hall", "b_c")
		mute := w.issue(gate.Mute, "b_c", "/")
		w.takeAddress()
		w.expect(w.lift(mute), gate.Enforcement{Pending: true})
		pass(11 * time.Minute)
		rig.Check(t, w.Sweep(t.Context()))
		equal(t, "someone whose mute has ended stays", unmuted.Connected(), true)

		troll := w.announce("hall", "b_c")
		w.takeAddress()
		w.commit(gate.Mute, "b_c", "/")
		pass(time.Second)
		rig.Check(t, w.Sweep(t.Context()))
		equal(t, "the troll stays", troll.Connected(), false)
	})
}

func TestADeadNodesRoomIsNeverJoined(t *testing.T) {
	run(t, options{}, func(t *testing.T, w *world) {
		w.announce("hall", "ada")
		w.failWhen(func(c fakelivekit.Call) bool { return c.Method == "RemoveParticipant" || c.Method == "SendData" }, fakelivekit.Hang)
		w.issue(gate.Ban, "ada", "/")
		pass(time.Minute)
		equal(t, "joins", count(w.livekit.TakeCalls(), calling("Evict")), 0)
	})
}
