package enforce

import (
	"context"
	"errors"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/gatehouse-gate/gatehouse/gate"
	"github.com/gatehouse-gate/gatehouse/internal/jobs/loop"
	"github.com/gatehouse-gate/gatehouse/internal/jobs/urgent"
	"github.com/gatehouse-gate/gatehouse/internal/live/presence"
	"github.com/gatehouse-gate/gatehouse/internal/live/timing"
)

// followBatch is how many events one read of the log takes.
const followBatch = 2000

// EventLog is the part of the store that the enforcer follows.
type EventLog interface {
	// Newest returns the end of the log.
	Newest(ctx context.Context) (gate.Position, error)
	// ChangedUsers returns the users whom up to limit events after from concern, and the
	// position of the last. It returns [gate.ErrUnknownPosition] if from is not in the log.
	ChangedUsers(ctx context.Context, from gate.Position, limit int) ([]gate.User, gate.Position, error)
	// LinkedEventsAfter returns up to limit events after seq, in order, with their links.
	LinkedEventsAfter(ctx context.Context, seq int64, limit int) ([]gate.Event, error)
}

// follower reads the log for the changes that other replicas have made. It has this replica's
// calls checked, and on one replica of each region carries out the changes of the others.
type follower struct {
	*Enforcer
	log     EventLog
	serving sync.WaitGroup

	position gate.Position
	// seq is the sequence number of position, for other goroutines.
	seq atomic.Int64
	// served is how far other regions' changes have been carried out, or 0 if that is not
	// this replica's to do.
	served         int64
	lastBlindCheck time.Time
}

// Follow carries out what the log says, until ctx is done.
func (e *Enforcer) Follow(ctx context.Context, log EventLog) {
	f := &follower{Enforcer: e, log: log}
	e.follower.Store(f)
	defer f.serving.Wait()
	loop.Repeat(urgent.Mark(ctx), e.Log, "following the log", 0, f.step)
}

// step waits for a change, and takes it in. A store that was restored from a backup gives no
// sign of one, so it does not wait for long.
func (f *follower) step(ctx context.Context) error {
	waiting, cancel := context.WithTimeout(ctx, timing.Tick)
	f.Judge.View.Await(waiting, f.position.Seq)
	cancel()

	newest, err := f.log.Newest(ctx)
	if err == nil {
		err = errors.Join(f.checkCalls(ctx, newest), f.serveRegions(ctx, newest.Seq))
	}
	if err == nil {
		return nil
	}
	// The view may still learn of bans, from replicas that do reach the store.
	if f.since(f.lastBlindCheck) >= timing.Audit {
		f.lastBlindCheck = f.Now()
		f.checkEveryCall()
	}
	loop.Sleep(ctx, timing.Tick)
	return err
}

// checkCalls queues the calls whose users the next events concern. The position moves first, so
// that a call which is attached meanwhile is checked up to there.
func (f *follower) checkCalls(ctx context.Context, newest gate.Position) error {
	if newest == f.position {
		return nil
	}
	var users []gate.User
	var restricted []gate.Scope
	err := gate.ErrUnknownPosition // Without calls there is no need to know.
	if f.Presence.Sockets.Len() > 0 {
		var to gate.Position
		if users, to, err = f.log.ChangedUsers(ctx, f.position, followBatch); err == nil {
			newest = to
			restricted, err = f.restrictionsUpTo(ctx, to, &users)
		}
		if err != nil && !errors.Is(err, gate.ErrUnknownPosition) {
			return err
		}
	}
	f.position = newest
	f.seq.Store(newest.Seq)
	if err != nil {
		f.checkEveryCall()
	}
	calls := f.callsOf(users)
	if len(restricted) > 0 {
		calls = append(calls, f.callsIn(restricted...)...)
	}
	for _, call := range calls {
		f.check(call, false)
	}
	return nil
}

// restrictionsUpTo returns the scopes whose restrictions have begun or ended by a position. It adds those
// whom any has admitted, or no longer does, to users.
func (f *follower) restrictionsUpTo(ctx context.Context, to gate.Position, users *[]gate.User) ([]gate.Scope, error) {
	if to.Team == f.position.Team {
		return nil, nil
	}
	events, err := f.log.LinkedEventsAfter(ctx, f.position.Seq, int(to.Seq-f.position.Seq))
	var scopes []gate.Scope
	for _, c := range newOrder(events, time.Time{}).changes {
		if len(c.Users) > 0 {
			*users = append(*users, c.Users...)
		} else if c.Restriction != nil && c.touchesRooms() {
			scopes = append(scopes, c.Scope)
		}
	}
	return scopes, err
}

func (f *follower) checkEveryCall() {
	for _, call := range f.callsIn(gate.Platform) {
		f.check(call, false)
	}
}

// serveRegions makes orders of the other regions' changes, and reports what came of them.
func (f *follower) serveRegions(ctx context.Context, newest int64) error {
	if !f.Presence.ServesOtherRegions() {
		f.served = 0
		return nil
	}
	if f.served == 0 || f.served > newest {
		f.served = max(1, newest-followBatch)
	}
	for f.served < newest {
		events, err := f.log.LinkedEventsAfter(ctx, f.served, followBatch)
		if len(events) == 0 {
			return err
		}
		report := presence.Report{First: f.served + 1, Last: events[len(events)-1].Position.Seq, Results: map[int64]gate.Enforcement{}}
		f.served = report.Last
		events = slices.DeleteFunc(events, func(event gate.Event) bool {
			return event.Region == f.Presence.Region() || f.since(event.At) > timing.Handover
		})
		o := newOrder(events, f.Now().Add(timing.GiveUp))
		o.isForeign = true
		if len(o.changes) == 0 {
			continue
		}
		f.serving.Go(func() {
			for i, result := range f.carryOut(ctx, o, f.Server.CallTimeout()) {
				if result != (gate.Enforcement{}) {
					report.Results[o.changes[i].Position.Seq] = result
				}
			}
			f.Presence.Publish(report)
		})
	}
	return nil
}

// readUpTo returns the sequence number that a check which begins now will cover. f may be nil.
func (f *follower) readUpTo() int64 {
	if f == nil {
		return 0
	}
	return f.seq.Load()
}

// newest returns a sequence number at or past every change that a check has acted on. A check
// reads the store, so it can act on a change before the log has been read to there. f may be nil.
func (f *follower) newest(ctx context.Context) int64 {
	if f == nil {
		return 0
	}
	newest, _ := f.log.Newest(ctx) // Without it, an answer may count one connection too few.
	return max(f.seq.Load(), newest.Seq)
}
