package enforce_test

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/twitchtv/twirp"

	"github.com/gatehouse-gate/gatehouse/gate"
	"github.com/gatehouse-gate/gatehouse/internal/testing/fakelivekit"
	"github.com/gatehouse-gate/gatehouse/internal/testing/rig"
)

var (
	errInternal    = twirp.InternalError("it is broken")
	errUnavailable = twirp.NewError(twirp.Unavailable, "no response from servers")
)

func TestARoomThatAnswersWithAnErrorCostsOnlyItself(t *testing.T) {
	run(t, options{}, func(t *testing.T, w *world) {
		w.openRooms(100)
		known, hidden := w.announce("room7", "bob"), w.livekit.Join("room7", "ada")
		w.failWhen(about("room7"), with(errInternal))
		w.livekit.Join("room8", "ada")
		equal(t, "a ban's wait", w.expect(w.issue(gate.Ban, "ada", "/"), gate.Enforcement{Removed: 1}).took, 0)

		w.livekit.TakeCalls()
		w.keepSweeping()
		pass(6*sweepInterval - time.Second)
		calls := w.livekit.TakeCalls()
		equal(t, "the listings of another room", count(calls, about("room8")), 6)
		atMost(t, "those of the failing room", count(calls, about("room7")), 16)
		equal(t, "clean sweeps", w.metric("sweep true"), 6)
		equal(t, "unreachable rooms", w.metric("unreachable"), 1)

		// Someone who is known to be there is not called gone.
		w.expect(w.issue(gate.Ban, "bob", "/"), gate.Enforcement{Pending: true})
		w.livekit.SetFault(nil)
		pass(31 * time.Second)
		equal(t, "someone stays once it is mended", known.Connected() || hidden.Connected(), false)
		equal(t, "what is left", w.metric("unreachable")+w.metric("pending"), 0)
	})
}

func TestStuckRoomsHoldUpNoOtherAndLeaveTheAnswerPending(t *testing.T) {
	run(t, options{}, func(t *testing.T, w *world) {
		w.openRooms(60)
		stuck, free := w.livekit.Join("room1", "ada"), w.livekit.Join("lobby", "ada")
		w.failWhen(func(c fakelivekit.Call) bool { return strings.HasPrefix(c.Room, "room") }, fakelivekit.Hang)
		go func() {
			time.Sleep(time.Second)
			if free.Connected() {
				t.Error("the stuck rooms held up another")
			}
		}()
		ban := w.expect(w.issue(gate.Ban, "ada", "/"), gate.Enforcement{Removed: 1, Pending: true})
		equal(t, "the wait for the answer", ban.took, 2500*time.Millisecond)
		pass(time.Second)
		equal(t, "pending changes", w.metric("pending"), 1)

		w.livekit.SetFault(nil)
		pass(4 * time.Second)
		equal(t, "the stuck connection stays", stuck.Connected(), false)
		equal(t, "pending changes", w.metric("pending"), 0)
	})
}

func TestAnOutageOfLiveKitIsPendingAtOnceAndBlamesNoRoom(t *testing.T) {
	run(t, options{}, func(t *testing.T, w *world) {
		ada := w.announce("lobby", "ada")
		w.failWhen(everyCall, with(errUnavailable))
		equal(t, "the wait", w.expect(w.issue(gate.Ban, "ada", "/"), gate.Enforcement{Pending: true}).took, 0)
		pass(5 * time.Minute)
		equal(t, "unreachable rooms", w.metric("unreachable"), 0)
		equal(t, "pending changes", w.metric("pending"), 1)
		w.livekit.SetFault(nil)
		pass(2 * time.Second)
		equal(t, "ada stays", ada.Connected(), false)
	})
}

func TestAChangeThatKeepsFailingIsLeftToTheSweep(t *testing.T) {
	run(t, options{}, func(t *testing.T, w *world) {
		ada := w.announce("lobby", "ada")
		w.failWhen(everyCall, with(errUnavailable))
		w.issue(gate.Ban, "ada", "/")
		pass(11 * time.Minute)
		equal(t, "pending changes", w.metric("pending"), 0)
		w.livekit.TakeCalls()
		pass(time.Minute)
		equal(t, "further tries", count(w.livekit.TakeCalls(), about("lobby")), 0)

		w.livekit.SetFault(nil)
		rig.Check(t, w.Sweep(t.Context()))
		equal(t, "ada stays", ada.Connected(), false)
	})
}

func TestADeadNodesRoomIsSetAsideUntilItAnswersOrCloses(t *testing.T) {
	for name, isLost := range map[string]func(fakelivekit.Call) bool{
		"listed by the node": about("lobby"),
		"listed from Redis": func(c fakelivekit.Call) bool {
			return c.Room == "lobby" && c.Method != "ListParticipants" && c.Method != "GetParticipant"
		},
	} {
		for _, comesBack := range []bool{true, false} {
			t.Run(fmt.Sprint(name, ", comes back: ", comesBack), func(t *testing.T) {
				run(t, options{}, func(t *testing.T, w *world) {
					other := w.replica(options{})
					ada, bob := w.announce("lobby", "ada"), w.announce("lobby", "bob")
					w.failWhen(isLost, fakelivekit.Hang)
					w.keepSweeping()
					w.expect(w.issue(gate.Ban, "ada", "/"), gate.Enforcement{Pending: true})
					pass(10 * time.Second)
					equal(t, "unreachable rooms, on both", w.metric("unreachable")+other.metric("unreachable"), 2)
					equal(t, "pending changes", w.metric("pending"), 0)

					failures, sweeps := w.metric("failures"), w.metric("sweep true")
					w.livekit.Join("hall", "eve")
					ban := w.expect(other.issue(gate.Ban, "eve", "/"), gate.Enforcement{Removed: 1})
					atMost(t, "a ban's wait", ban.took, 500*time.Millisecond)
					w.issue(gate.Warning, "bob", "/")
					pass(5 * time.Minute)
					equal(t, "further failures", w.metric("failures")+other.metric("failures"), failures)
					equal(t, "further clean sweeps", w.metric("sweep true")-sweeps, 30)

					if !comesBack {
						w.livekit.CloseRoom("lobby")
					} else {
						w.livekit.SetFault(nil)
					}
					pass(35 * time.Second)
					equal(t, "unreachable rooms", w.metric("unreachable")+other.metric("unreachable"), 0)
					equal(t, "ada stays", ada.Connected(), false)
					equal(t, "bob is warned", notices(bob) == "[warning]", comesBack)
				})
			})
		}
	}
}

func TestARoomThatHasClosedIsNotWaitedFor(t *testing.T) {
	run(t, options{}, func(t *testing.T, w *world) {
		w.Presence.Expect("never-joined", "ada")
		w.failWhen(about("never-joined"), fakelivekit.Hang)
		equal(t, "the wait", w.expect(w.issue(gate.Ban, "ada", "/"), gate.Enforcement{}).took, 200*time.Millisecond)
		equal(t, "failures", w.metric("failures"), 0)
	})
}

func TestWhatIsNotKnownRemovesNobodyAndFailsTheSweep(t *testing.T) {
	run(t, options{}, func(t *testing.T, w *world) {
		ada, bob := w.announce("lobby", "ada"), w.proxy("lobby", "bob")
		w.expect(w.issue(gate.Mute, "ada", "/"), gate.Enforcement{Updated: 1})
		w.store.setDown(true)
		equal(t, "the sweep is partial", errors.Is(w.Sweep(t.Context()), gate.ErrPartlySwept), true)
		pass(time.Minute)
		equal(t, "the calls go on as they were", ada.Connected() && bob.Connected() && !canPublish(ada), true)
	})
}

// holdAnswer has the next call of a method take effect, and holds its answer until it is released.
func (w *world) holdAnswer(method string) (release func()) {
	var once sync.Once
	released := make(chan struct{})
	w.livekit.SetFault(func(_ context.Context, call fakelivekit.Call, do func() error) error {
		err, isHeld := do(), false
		if call.Method == method {
			once.Do(func() { isHeld = true })
		}
		if isHeld {
			<-released
		}
		return err
	})
	return func() { close(released); pass(0) }
}

func TestAListingFromBeforeAKickDoesNotEndTheNextConnection(t *testing.T) {
	run(t, options{}, func(t *testing.T, w *world) {
		w.livekit.Join("lobby", "ada")
		release := w.holdAnswer("ListParticipants")
		w.keepSweeping()
		w.expect(w.issue(gate.Kick, "ada", "/"), gate.Enforcement{Removed: 1})
		pass(time.Millisecond)
		second := w.livekit.Join("lobby", "ada")
		release()
		pass(time.Minute)
		equal(t, "the new connection stays", second.Connected(), true)
	})
}

func TestAMuteThatLandsAfterItsLiftIsTakenBack(t *testing.T) {
	run(t, options{}, func(t *testing.T, w *world) {
		other, ada := w.replica(options{}), w.announce("lobby", "ada")
		lifted := make(chan struct{})
		var once sync.Once
		w.livekit.SetFault(func(_ context.Context, call fakelivekit.Call, do func() error) error {
			if call.Method == "UpdateParticipant" {
				once.Do(func() { <-lifted })
			}
			return do()
		})
		mute := w.commit(gate.Mute, "ada", "/")
		go w.carryOut(mute)
		pass(0)
		w.expect(other.carryOut(other.commitLift(mute)), gate.Enforcement{})
		close(lifted)
		pass(time.Second)
		equal(t, "the stale mute was applied", w.metric("mute"), 1)
		equal(t, "ada may publish", canPublish(ada), true)
	})
}

func TestARemovalThatCrossesTheParticipantsLeavingIsNoFailure(t *testing.T) {
	run(t, options{}, func(t *testing.T, w *world) {
		ada := w.announce("lobby", "ada")
		w.failWhen(func(c fakelivekit.Call) bool { return c.Method == "RemoveParticipant" }, func(ctx context.Context) error {
			ada.Leave()
			return fakelivekit.Hang(ctx)
		})
		w.expect(w.issue(gate.Ban, "ada", "/"), gate.Enforcement{})
		equal(t, "failures", w.metric("failures"), 0)
	})
}

func TestAJoinThatABanJustMissedIsCaughtByTheSecondLook(t *testing.T) {
	run(t, options{}, func(t *testing.T, w *world) {
		other := w.replica(options{})
		w.openRooms(2000)
		ada := w.livekit.Join("room1", "ada")
		other.Joined("room1", ada.Info())
		w.expect(w.issue(gate.Ban, "ada", "/"), gate.Enforcement{})
		pass(250 * time.Millisecond)
		equal(t, "ada stays", ada.Connected(), false)
	})
}

// No sweep runs, so the retries alone must finish each change.
func TestAfterAnyMixOfChangesAndFaultsEveryoneIsInLineAndNoBystanderIsHit(t *testing.T) {
	for seed := range uint64(20) {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			run(t, options{}, func(t *testing.T, w *world) { checkRandomHistory(t, w, seed) })
		})
	}
}

func checkRandomHistory(t *testing.T, w *world, seed uint64) {
	random, replicas := rand.New(rand.NewPCG(seed, 0)), []*world{w, w.replica(options{})}
	rooms := []string{"a/1", "a/2", "b/1"}
	scopes := []gate.Scope{"/", "/a", "/a/1", "/b"}
	type connection struct {
		*fakelivekit.Participant
		room, user string
		isProxied  bool
	}
	var connections []connection
	for i := range 9 {
		room, user, replica := rooms[i%3], fmt.Sprint("user", i/3), replicas[random.IntN(2)]
		if random.IntN(2) == 0 {
			connections = append(connections, connection{replica.proxy(room, user).Participant, room, user, true})
		} else {
			connections = append(connections, connection{replica.announce(room, user), room, user, false})
		}
	}

	var mu sync.Mutex
	faults := rand.New(rand.NewPCG(seed, 1))
	w.livekit.SetFault(func(ctx context.Context, _ fakelivekit.Call, do func() error) error {
		mu.Lock()
		delay, kind := time.Duration(faults.IntN(300))*time.Millisecond, faults.IntN(12)
		mu.Unlock()
		time.Sleep(delay)
		switch kind {
		case 0:
			return errInternal
		case 1:
			return fakelivekit.Hang(ctx)
		case 2:
			return errors.Join(do(), fakelivekit.Hang(ctx)) // The answer is lost.
		default:
			return do()
		}
	})
	var mutes []gate.Event
	var all []gate.Sanction
	for range 12 {
		replica, user := replicas[random.IntN(2)], gate.User(fmt.Sprint("user", random.IntN(2)))
		var event gate.Event
		switch draw := random.IntN(8); {
		case draw == 0:
			event = replica.commit(gate.Ban, user, scopes[1+random.IntN(3)])
		case draw < 4 && len(mutes) > 0:
			event, mutes = replica.commitLift(mutes[0]), mutes[1:]
		default:
			event = replica.commit(gate.Mute, user, scopes[random.IntN(4)])
			mutes = append(mutes, event)
		}
		all = append(all, *event.Sanction)
		go replica.carryOut(event)
		time.Sleep(time.Duration(random.IntN(400)) * time.Millisecond)
	}
	w.livekit.SetFault(nil)
	pass(40 * time.Second)

	for _, c := range connections {
		decisions, err := w.Judge.Review(t.Context(), w.Judge.Locate(c.room), gate.Connection{Identity: c.user})
		rig.Check(t, err)
		d, what := decisions[0], c.user+" in "+c.room
		// A proxied client is made to reconnect when a mute cannot be delivered.
		mayHaveReconnected := c.isProxied && slices.ContainsFunc(all, func(s gate.Sanction) bool {
			return string(s.User) == c.user && w.Judge.Locate(c.room).In(s.Scope)
		})
		if d.Refusal != nil || !mayHaveReconnected {
			equal(t, what+" is connected", c.Connected(), d.Refusal == nil)
		}
		if c.Connected() {
			equal(t, what+" may publish", canPublish(c.Participant), d.Muted == 0)
		}
	}
	equal(t, "what is left", w.metric("pending")+w.metric("unreachable"), 0)
}

func TestAnEarlierChangesRetryLeavesTheCountToTheOrderThatIsAwaited(t *testing.T) {
	run(t, options{}, func(_ *testing.T, w *world) {
		w.livekit.Join("lobby", "ada")
		w.expect(w.issue(gate.Warning, "ada", "/"), gate.Enforcement{Pending: true}) // It waits for her media.
		w.livekit.SetFault(func(_ context.Context, call fakelivekit.Call, do func() error) error {
			if call.Method == "ListParticipants" {
				time.Sleep(time.Second)
			}
			return do()
		})
		w.expect(w.issue(gate.Kick, "ada", "/"), gate.Enforcement{Removed: 1})
	})
}

func TestAnAnswerCountsWhatARetryFoundBetweenTheWriteAndItsOrder(t *testing.T) {
	for kind, want := range map[gate.Kind]gate.Enforcement{gate.Kick: {Removed: 1}, gate.Mute: {Updated: 1}} {
		t.Run(string(kind), func(t *testing.T) {
			run(t, options{}, func(t *testing.T, w *world) {
				w.livekit.Join("lobby", "ada") // Without media, so the warning is tried again and again.
				w.expect(w.issue(gate.Warning, "ada", "/"), gate.Enforcement{Pending: true})
				event := w.commit(kind, "ada", "/")
				pass(300 * time.Millisecond)
				got := w.carryOut(event)
				equal(t, "removed", got.Removed, want.Removed)
				equal(t, "updated", got.Updated, want.Updated)
			})
		})
	}
}
