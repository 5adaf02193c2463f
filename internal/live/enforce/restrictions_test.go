package enforce_test

import (
	"testing"
	"time"

	"github.com/gatehouse-gate/gatehouse/gate"
)

// commitLock stores a lock on those who have joined in the last minute. listed are those whom its issuer knows of.
func (w *world) commitLock(scope gate.Scope, listed ...gate.TouchedConnection) gate.Event {
	event := w.store.restrict(gate.Restriction{
		ID: "lock", Kind: gate.RestrictEntry, Scope: scope, AppliesTo: gate.Newcomers,
		CutOff: time.Now().Add(-time.Minute), IssuedAt: time.Now(), Open: true,
	}, w.Presence.Region())
	event.Connected = listed
	return event
}

func TestALockReachesWhomItsIssuerHasNotListed(t *testing.T) {
	run(t, options{region: "eu"}, func(t *testing.T, w *world) {
		other, us := w.replica(options{region: "eu"}), w.secondRegion()
		regular, farRegular := w.announce("lobby", "ada"), us.proxy("lobby", "bob")
		pass(2 * time.Minute)
		outsider := other.proxy("arena", "cleo")
		own, others, far, direct := w.proxy("lobby", "r1"), other.proxy("lobby/bar", "r2"), us.announce("lobby", "r3"), w.livekit.Join("lobby", "r4")

		w.expect(w.carryOut(w.commitLock("/lobby")), gate.Enforcement{Removed: 4})
		equal(t, "a newcomer stays", own.Connected() || others.Connected() || far.Connected() || direct.Connected(), false)
		w.keepSweeping()
		pass(time.Minute)
		equal(t, "the others stay", regular.Connected() && farRegular.Connected() && outsider.Connected(), true)
	})
}

func TestALockEndsProxiedCallsWhereTheRoomAPIHasLostSight(t *testing.T) {
	run(t, options{}, func(t *testing.T, w *world) {
		other := w.replica(options{})
		known, unknown := other.proxy("lobby", "r1"), other.proxy("lobby", "r2")
		w.loseSight()
		w.expect(w.carryOut(w.commitLock("/", gate.TouchedConnection{Room: "lobby", User: "r1"})), gate.Enforcement{Removed: 1})
		pass(time.Second)
		equal(t, "a newcomer stays", known.Connected() || unknown.Connected(), false)
	})
}

func TestALockThatLiveKitMissesIsPendingAndThenCarriedOut(t *testing.T) {
	run(t, options{}, func(t *testing.T, w *world) {
		raider := w.announce("lobby", "r1")
		w.failWhen(everyCall, with(errUnavailable))
		w.expect(w.carryOut(w.commitLock("/lobby")), gate.Enforcement{Pending: true})
		w.livekit.SetFault(nil)
		pass(5 * time.Second)
		equal(t, "the newcomer stays", raider.Connected(), false)
	})
}
