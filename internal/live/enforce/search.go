package enforce

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	lk "github.com/livekit/protocol/livekit"

	"github.com/gatehouse-gate/gatehouse/gate"
	"github.com/gatehouse-gate/gatehouse/internal/live/server"
)

// locate queues the connections and the rooms in which presence knows an order's users to be.
func (e *Enforcer) locate(ctx context.Context, o *order) error {
	users := o.users()
	var errs []error
	calls := e.callsOf(users)
	for _, c := range o.wide {
		calls = append(calls, e.callsIn(c.Scope)...)
	}
	for _, call := range calls {
		changes, err := e.touching(ctx, o, call.Room, call.Names, call.Connection)
		errs = append(errs, err)
		if len(changes) > 0 && o.isNew(call.id) {
			o.leftToProxy.Store(call.countedAs(), call.Room.Name)
			j := call.job()
			j.claims = o.claim(claim{room: j.room, changes: changes, isKnown: true})
			e.queue.add(j, 0)
		}
	}

	proxied, proxiedErr := e.proxiedChanges(ctx, o)
	rooms, hintsErr := e.Presence.HintedRooms(ctx, users)
	rooms = slices.AppendSeq(rooms, maps.Keys(o.rooms))
	for _, c := range proxied {
		if c.removes() && !e.isDealtWith(c) {
			o.leftToProxy.Store(c.Session, c.Room)
		}
		rooms = append(rooms, c.Room)
	}
	for _, room := range rooms {
		if e.mayConcern(o, room) && o.isNew(room) {
			e.queue.add(visitFor(o, room, true), 0)
		}
	}
	return errors.Join(append(errs, proxiedErr, hintsErr, e.resumeIngresses(ctx, o))...)
}

// proxiedChanges returns the connections through this region's proxies that an order covers.
func (e *Enforcer) proxiedChanges(ctx context.Context, o *order) ([]proxiedChange, error) {
	connections, err := e.Presence.Proxied(ctx, o.users())
	var found []proxiedChange
	for _, c := range connections {
		if c.Region != e.Presence.Region() {
			continue
		}
		changes, coverErr := e.covering(ctx, o, e.Judge.Locate(c.Room), c.Subjects(), c.JoinedAt)
		err = errors.Join(err, coverErr)
		for _, change := range changes {
			found = append(found, proxiedChange{change, c})
		}
	}
	return found, err
}

// touching returns the changes of an order that apply to a connection.
func (e *Enforcer) touching(ctx context.Context, o *order, room gate.Room, names gate.Names, connection gate.Connection) ([]*change, error) {
	changes, err := e.covering(ctx, o, room, append([]gate.User{connection.Address}, names.Users...), connection.Began)
	for _, c := range o.wide {
		if slices.Contains(changes, c) {
			continue
		}
		covers, lookUpErr := e.Judge.Covers(ctx, room, c.Scope)
		var applies []bool
		if covers {
			applies, lookUpErr = e.Judge.Restricts(ctx, c.Restriction, room, connection)
		}
		if slices.Contains(applies, true) {
			changes = append(changes, c)
		}
		err = errors.Join(err, lookUpErr)
	}
	return changes, err
}

// covering returns those that name one of its users, or its address. It looks up the room's
// places if it must.
func (e *Enforcer) covering(ctx context.Context, o *order, room gate.Room, users []gate.User, began time.Time) (changes []*change, err error) {
	for _, user := range users {
		for _, c := range o.byUser[user] {
			if c.warns() && began.After(c.At) && !c.isFirstTry() {
				continue // A later join sets off an order of its own, if the warning still waits.
			}
			covers, lookUpErr := e.Judge.Covers(ctx, room, c.Scope)
			if lookUpErr != nil {
				e.Observer.Failed("decide")
				err = lookUpErr
			} else if covers && !slices.Contains(changes, c) {
				changes = append(changes, c)
			}
		}
	}
	return changes, err
}

func (e *Enforcer) mayConcern(o *order, name string) bool {
	room := e.Judge.Locate(name)
	for scope := range o.scopes {
		if room.In(scope) || room.MaybeIn(scope) {
			return true
		}
	}
	return false
}

// scan queues the other rooms that each order covers, in case presence has missed one. Where they
// are many, or the budget is short, it leaves them to the sweep.
func (e *Enforcer) scan(ctx context.Context, j *job) error {
	rooms, err := e.Server.Rooms(ctx)
	if err != nil {
		e.Observer.Failed("list")
		return fmt.Errorf("listing rooms: %w", err)
	}
	for _, c := range j.claims {
		// A room's count of participants lags by seconds, so none is skipped as empty.
		var covered []string
		for room := range rooms {
			if _, isLocated := c.order.located.Load(room); !isLocated && e.mayConcern(c.order, room) {
				covered = append(covered, room)
			}
			if len(covered) > server.FewRooms {
				break
			}
		}
		if len(covered) <= server.FewRooms && e.Server.CanAfford(len(covered)) {
			for _, room := range covered {
				e.queue.add(visitFor(c.order, room, false), 0)
			}
		}
	}
	return nil
}

func visitFor(o *order, room string, isKnown bool) job {
	j := job{target: target{kind: visitRoom, room: room}, claims: o.claim(claim{room: room, isKnown: isKnown})}
	if !isKnown {
		j.priority = server.ForConsole
	}
	return j
}

// visit lists a room, and queues the participants whom the job's orders name.
func (e *Enforcer) visit(ctx context.Context, j *job) error {
	participants, err := e.Server.Participants(ctx, j.room)
	if err != nil {
		e.countFailure(j.room, "list")
		return fmt.Errorf("room %q: %w", j.room, err)
	}
	room := e.Judge.Locate(j.room)
	connections := make([]gate.Connection, len(participants))
	for i, who := range participants {
		connections[i] = e.Server.ConnectionOf(who)
	}
	if slices.ContainsFunc(j.claims, func(c *claim) bool { return c.order.bansAddresses }) {
		connections = e.Judge.WithAddresses(ctx, room, connections)
	}
	for i, who := range participants {
		names := e.Judge.UserRules.NamesOf(who.GetIdentity())
		for _, c := range j.claims {
			o := c.order
			changes, coverErr := e.touching(ctx, o, room, names, connections[i])
			err = errors.Join(err, coverErr)
			if _, isLeft := o.leftToProxy.Load(who.GetSid()); isLeft || len(changes) == 0 {
				continue
			}
			found := e.jobFor(j.room, names, who)
			found.fresh = true
			found.claims = o.claim(claim{room: j.room, changes: changes, isKnown: true})
			for _, change := range changes {
				if change.Type == gate.EventKick && change.isFirstTry() {
					found.beganBy = change.At
				}
			}
			e.queue.add(found, 0)
		}
	}
	if j.everyone {
		err = errors.Join(err, e.audit(ctx, j, room, participants))
	}
	return err
}

// jobFor returns the job that corrects a participant.
func (e *Enforcer) jobFor(room string, names gate.Names, who *lk.ParticipantInfo) job {
	j := job{target: target{room: room, identity: names.Identity, id: who.GetSid()}}
	for _, call := range e.callsOf(names.Users) {
		isSame := call.Room.Name == room && call.Names.Identity == names.Identity && call.Session == who.GetSid()
		if isSame && call.state.Load() == callOpen {
			j = call.job()
		}
	}
	j.who = who
	return j
}
