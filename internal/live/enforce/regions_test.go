package enforce_test

import (
	"testing"
	"time"

	"github.com/gatehouse-gate/gatehouse/gate"
	"github.com/gatehouse-gate/gatehouse/internal/testing/fakelivekit"
)

func TestEachRegionCarriesOutTheOthersChangesAndTheAnswerCountsThem(t *testing.T) {
	run(t, options{region: "eu"}, func(t *testing.T, eu *world) {
		us := eu.secondRegion()
		second := us.replica(options{region: "us"})
		all := []*fakelivekit.Participant{
			eu.announce("lobby", "ada"), us.announce("lobby", "ada"), second.proxy("hall", "ada").Participant,
			us.livekit.Join("hidden", "ada").StartMedia(),
		}
		mute := eu.expect(eu.issue(gate.Mute, "ada", "/"), gate.Enforcement{Updated: 4})
		atMost(t, "the wait", mute.took, 100*time.Millisecond)
		eu.expect(second.lift(mute), gate.Enforcement{Updated: 4})
		eu.expect(eu.issue(gate.Warning, "ada", "/"), gate.Enforcement{})
		pass(time.Minute)
		for _, p := range all {
			equal(t, "the notices", notices(p), "[mute unmute warning]")
		}
		eu.expect(eu.issue(gate.Ban, "ada", "/"), gate.Enforcement{Removed: 4})
	})
}

func TestAnAnswerIsPendingWhileAnotherRegionHasWorkLeft(t *testing.T) {
	run(t, options{region: "eu"}, func(t *testing.T, eu *world) {
		us := eu.secondRegion()
		ada := us.announce("lobby", "ada")
		us.failWhen(everyCall, with(errUnavailable))
		eu.expect(eu.issue(gate.Ban, "ada", "/"), gate.Enforcement{Pending: true})
		us.livekit.SetFault(nil)
		pass(2 * time.Second)
		equal(t, "ada stays", ada.Connected(), false)
	})
}

func TestTheNextReplicaOfARegionTakesOverWhatADeadOneMissed(t *testing.T) {
	run(t, options{region: "eu"}, func(t *testing.T, eu *world) {
		us := eu.secondRegion()
		us.replica(options{region: "us"})
		ada := us.announce("lobby", "ada")
		us.stop()
		eu.expect(eu.issue(gate.Warning, "ada", "/"), gate.Enforcement{Pending: true})
		pass(5 * time.Second)
		equal(t, "the notices", notices(ada), "[warning]")
		eu.expect(eu.issue(gate.Ban, "ada", "/"), gate.Enforcement{Removed: 1})
	})
}

func TestRegionsShareNeitherTheBudgetNorTheirUnreachableRooms(t *testing.T) {
	run(t, options{region: "eu", rate: 16}, func(t *testing.T, eu *world) {
		us := eu.secondRegion()
		us.announce("lobby", "ada")
		us.failWhen(about("lobby"), fakelivekit.Hang)
		us.issue(gate.Ban, "ada", "/")
		pass(20 * time.Second)
		equal(t, "unreachable rooms there", us.metric("unreachable"), 1)
		equal(t, "unreachable rooms here", eu.metric("unreachable"), 0)
		equal(t, "the whole budget is here", eu.Server.CanAfford(16), true)
	})
}
