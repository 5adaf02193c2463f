package enforce_test

import (
	"testing"
	"time"

	lk "github.com/livekit/protocol/livekit"
	"github.com/twitchtv/twirp"

	"github.com/gatehouse-gate/gatehouse/gate"
	"github.com/gatehouse-gate/gatehouse/internal/testing/fakelivekit"
	"github.com/gatehouse-gate/gatehouse/internal/testing/rig"
)

func TestEachConnectionIsActedOnOnceAndCountedOnce(t *testing.T) {
	run(t, options{}, func(t *testing.T, w *world) {
		other := w.replica(options{})
		all := []*fakelivekit.Participant{w.proxy("a", "ada").Participant, other.proxy("b", "ada").Participant, other.announce("c", "ada")}
		w.lift(w.expect(w.issue(gate.Mute, "ada", "/"), gate.Enforcement{Updated: 3}))
		w.expect(w.issue(gate.Warning, "ada", "/"), gate.Enforcement{})
		pass(time.Minute)
		for _, p := range all {
			equal(t, "the notices", notices(p), "[mute unmute warning]")
		}
		w.livekit.TakeCalls()
		atMost(t, "the wait", w.expect(w.issue(gate.Ban, "ada", "/"), gate.Enforcement{Removed: 3}).took, 50*time.Millisecond)
		pass(time.Minute)
		equal(t, "the removals", count(w.livekit.TakeCalls(), func(c fakelivekit.Call) bool { return c.Method == "RemoveParticipant" }), 3)
	})
}

// loseSight has the room API answer as it does once its Redis is flushed.
func (w *world) loseSight() {
	w.failWhen(func(c fakelivekit.Call) bool { return c.Room != "" }, with(twirp.NotFoundError("it does not exist")))
}

func TestTheSocketActsWhereTheRoomAPIHasLostSight(t *testing.T) {
	run(t, options{}, func(t *testing.T, w *world) {
		other := w.replica(options{})
		banned, muted := other.proxy("lobby", "ada"), other.proxy("lobby", "bob")
		w.loseSight()
		w.expect(w.issue(gate.Warning, "ada", "/"), gate.Enforcement{Pending: true})
		w.expect(w.issue(gate.Ban, "ada", "/"), gate.Enforcement{Removed: 1})
		w.expect(w.issue(gate.Mute, "bob", "/"), gate.Enforcement{Updated: 1})
		equal(t, "someone stays", banned.Connected() || muted.Connected(), false)
		equal(t, "what ada is to do", banned.toldTo(), lk.LeaveRequest_DISCONNECT)
		equal(t, "what bob is to do", muted.toldTo(), lk.LeaveRequest_RECONNECT)
	})
}

func TestARemovalThatNobodyConfirmsIsNotCalledDone(t *testing.T) {
	run(t, options{}, func(t *testing.T, w *world) {
		ada := w.proxy("lobby", "ada")
		ada.isDeaf = true
		w.failWhen(about("lobby"), with(errUnavailable))
		w.expect(w.issue(gate.Ban, "ada", "/"), gate.Enforcement{Pending: true})
		w.livekit.SetFault(nil)
		pass(2 * time.Second)
		equal(t, "ada stays", ada.Connected(), false)
	})
}

func TestTheCallOfADeadReplicaIsEndedAfterItsHeadStart(t *testing.T) {
	run(t, options{}, func(t *testing.T, w *world) {
		other := w.replica(options{})
		other.proxy("lobby", "ada")
		other.stop()
		ban := w.expect(w.issue(gate.Ban, "ada", "/"), gate.Enforcement{Removed: 1})
		equal(t, "the wait", ban.took.Truncate(100*time.Millisecond), 400*time.Millisecond)
	})
}

func TestASocketThatClosesBeforeItsProxyActsIsNotCalledGone(t *testing.T) {
	run(t, options{}, func(t *testing.T, w *world) {
		other := w.replica(options{})
		ada := other.proxy("lobby", "ada")
		ban := w.commit(gate.Ban, "ada", "/")
		time.AfterFunc(5*time.Millisecond, func() { other.Detach(t.Context(), ada.call, false) })
		w.expect(w.carryOut(ban), gate.Enforcement{Removed: 1})
	})
}

func TestARepeatedRequestDoesNotLeaveACallToAProxyThatWillNeverAct(t *testing.T) {
	run(t, options{}, func(_ *testing.T, w *world) {
		other := w.replica(options{})
		other.proxy("lobby", "ada")
		other.stop()
		ban := w.commit(gate.Ban, "ada", "/")
		repeat := gate.Event{Type: gate.EventInternal, At: ban.At, Scope: ban.Scope, Sanction: ban.Sanction}
		w.expect(w.carryOut(repeat), gate.Enforcement{Removed: 1})
	})
}

func TestOneParticipantsFailuresDoNotHideAnothersCall(t *testing.T) {
	run(t, options{}, func(t *testing.T, w *world) {
		other := w.replica(options{})
		w.announce("lobby", "bob")
		other.proxy("lobby", "ada")
		w.failWhen(func(c fakelivekit.Call) bool { return c.Method == "UpdateParticipant" }, with(errInternal))
		w.issue(gate.Mute, "bob", "/")
		pass(10 * time.Second)
		equal(t, "unreachable rooms", w.metric("unreachable"), 1)
		w.expect(w.issue(gate.Ban, "ada", "/"), gate.Enforcement{Removed: 1})
	})
}

func TestTheSweepFindsAKickedConnectionThatHasResumedAndSparesANewOne(t *testing.T) {
	run(t, options{}, func(t *testing.T, w *world) {
		old := w.livekit.Join("lobby", "ada")
		w.commit(gate.Kick, "ada", "/")
		w.attach("lobby", old, true)
		later := w.attach("hall", w.livekit.Join("hall", "ada"), true)
		rig.Check(t, w.Sweep(t.Context()))
		equal(t, "the kicked connection stays", old.Connected(), false)
		equal(t, "the later one stays", later.Connected(), true)
	})
}

func TestSomeoneWhoJoinsMutedIsToldOnceTheirMediaIsUp(t *testing.T) {
	run(t, options{}, func(t *testing.T, w *world) {
		w.issue(gate.Mute, "ada", "/")
		ada, lurker := w.livekit.Join("lobby", "ada"), w.livekit.Join("hall", "ada")
		w.Joined("lobby", ada.Info())
		w.Joined("hall", lurker.Info())
		pass(5 * time.Second)
		equal(t, "ada may publish", canPublish(ada), false)
		ada.StartMedia()
		pass(time.Minute)
		equal(t, "the notices", notices(ada), "[mute]")
		equal(t, "their copies", len(ada.Received()), 3)
		atMost(t, "the calls about a connection without media", count(w.livekit.TakeCalls(), about("hall")), 16)
	})
}

func TestAWarningOfADeadReplicaReachesOnlyThoseWhoWereConnected(t *testing.T) {
	run(t, options{}, func(t *testing.T, w *world) {
		early := w.announce("lobby", "ada")
		w.commit(gate.Warning, "ada", "/")
		pass(time.Millisecond)
		late := w.announce("hall", "ada")
		pass(11 * time.Second)
		equal(t, "the notices", notices(early)+notices(late), "[warning][]")
		unsent, err := w.store.UnsentWarnings(t.Context(), 1)
		rig.Check(t, err)
		equal(t, "unsent warnings", len(unsent), 0)
	})
}

func (w *world) stream(identity, ingress string, kind lk.ParticipantInfo_Kind) *fakelivekit.Participant {
	return w.livekit.Join("lobby", identity).Change(func(info *lk.ParticipantInfo) {
		info.Kind, info.Attributes = kind, map[string]string{lk.AttrIngressID: ingress}
	})
}

func TestABanStopsAnIngressAndTheLastLiftLetsItBack(t *testing.T) {
	run(t, options{}, func(t *testing.T, w *world) {
		id := w.livekit.AddIngress()
		w.stream("ada", id, lk.ParticipantInfo_INGRESS)
		w.expect(w.issue(gate.Kick, "ada", "/"), gate.Enforcement{Removed: 1})
		equal(t, "it is enabled after a plain kick", w.livekit.IsIngressEnabled(id), true)

		pass(time.Second)
		w.stream("ada", id, lk.ParticipantInfo_INGRESS)
		first, second := w.expect(w.issue(gate.Ban, "ada", "/"), gate.Enforcement{Removed: 1}), w.issue(gate.Ban, "ada", "/lobby")
		equal(t, "it is enabled after a ban", w.livekit.IsIngressEnabled(id), false)
		other := w.replica(options{})
		other.lift(first)
		equal(t, "it is enabled while a ban is left", w.livekit.IsIngressEnabled(id), false)
		w.expect(other.lift(second), gate.Enforcement{})
		equal(t, "it is enabled after the last lift", w.livekit.IsIngressEnabled(id), true)

		// What the operator disables stays so.
		rig.Check(t, w.Server.SetIngressEnabled(t.Context(), id, false))
		w.lift(w.issue(gate.Ban, "ada", "/"))
		rig.Check(t, w.Sweep(t.Context()))
		pass(0)
		equal(t, "the gate has enabled it", w.livekit.IsIngressEnabled(id), false)
	})
}

func TestTheSweepStopsAndResumesAnIngressAndFailuresAreRetried(t *testing.T) {
	run(t, options{}, func(t *testing.T, w *world) {
		id, ban := w.livekit.AddIngress(), w.issue(gate.Ban, "ada", "/")
		stream := w.stream("ada", id, lk.ParticipantInfo_INGRESS)
		w.failWhen(func(c fakelivekit.Call) bool { return c.Method == "UpdateIngress" }, with(errInternal))
		rig.Check(t, w.Sweep(t.Context()))
		pass(time.Minute)
		equal(t, "the stream stays", stream.Connected(), false)
		w.livekit.SetFault(nil)
		pass(2 * time.Second)
		equal(t, "it is enabled", w.livekit.IsIngressEnabled(id), false)

		w.commitLift(ban.event)
		rig.Check(t, w.Sweep(t.Context()))
		pass(0)
		equal(t, "it is enabled", w.livekit.IsIngressEnabled(id), true)
	})
}

func TestAClientCannotHaveAnothersIngressStopped(t *testing.T) {
	run(t, options{}, func(t *testing.T, w *world) {
		id := w.livekit.AddIngress()
		w.stream("troll", id, lk.ParticipantInfo_STANDARD)
		w.expect(w.issue(gate.Ban, "troll", "/"), gate.Enforcement{Removed: 1})
		equal(t, "it is enabled", w.livekit.IsIngressEnabled(id), true)
	})
}
