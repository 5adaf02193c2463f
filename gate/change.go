package gate

import (
	"context"
	"slices"
	"time"

	"github.com/gatehouse-gate/gatehouse/internal/jobs/urgent"
)

// Change alters a record. A nil field stays as it is.
type Change struct {
	// Duration counts from now.
	Duration *Duration
	Reason   *string
	Message  *string
	Attribution
}

func (ch Change) apply(s *Sanction, now time.Time) error {
	if ch.Duration != nil {
		if err := s.Kind.checkDuration(*ch.Duration); err != nil {
			return err
		}
		if !s.Active(now) || !s.Open {
			return Errorf(Conflict, "duration cannot change, because this %s has ended: issue a new one", s.Kind)
		}
		s.ExpiresAt = ch.Duration.end(now)
	}
	if ch.Reason != nil && *ch.Reason != s.Reason {
		if err := checkReason(*ch.Reason); err != nil {
			return err
		}
		// Whoever writes the new reason may not know that the old one was public.
		s.Reason, s.PublicReason = *ch.Reason, false
	}
	if ch.Message != nil {
		s.Message = *ch.Message
		return checkProse("message", s.Message, MaxMessageChars)
	}
	return nil
}

// Change alters the sanction with that id. A new duration on one that has ended
// is a Conflict. Only a caller who could issue the sanction now may lengthen it.
func (s *Service) Change(ctx context.Context, c Caller, id string, ch Change) (Outcome, error) {
	ctx = urgent.Mark(ctx)
	r, err := s.rightsOf(ctx, c)
	if err != nil {
		return Outcome{}, err
	}
	if err := ch.check(); err != nil {
		return Outcome{}, err
	}
	before, err := r.read(ctx, s.store, id)
	if err != nil {
		return Outcome{}, err
	}
	if err := c.checkNotOwn(s.judge.UserRules, before.User, ch.Attribution); err != nil {
		return Outcome{}, err
	}
	protection, err := s.newProtection(ctx, r)
	if err != nil {
		return Outcome{}, err
	}
	if ch.Duration != nil {
		protection.gather(ctx, before.Kind, before.User, before.Scope)
	}

	outcomes, err := s.commit(ctx, func(ctx context.Context, tx Tx, now time.Time) ([]Event, error) {
		// Someone else may have changed the record since it was read.
		var err error
		if before, err = r.read(ctx, tx, id); err != nil {
			return nil, err
		}
		after := before
		if err := ch.apply(&after, now); err != nil {
			return nil, err
		}
		if after == before {
			return nil, nil
		}
		if after.isByHost() {
			after.KeyID = c.keyID() // It is a moderator's now, and no host can lift it.
		}
		if after.end().After(before.end()) {
			open, err := protection.readOpen(ctx, tx, []User{after.User})
			if err != nil {
				return nil, err
			}
			if err := protection.check(after, open, now); err != nil {
				return nil, err
			}
		}
		return []Event{c.sanctionEvent(EventUpdate, after, now, ch.Attribution)}, nil
	})
	if len(outcomes) == 0 {
		return Outcome{Sanction: before}, err
	}
	return outcomes[0], nil
}

// Lift names an active sanction that is to end.
type Lift struct {
	Kind  Kind
	User  User
	Scope Scope
	// Reason may be empty.
	Reason string
	Attribution
}

var liftEvents = map[Kind]EventType{Ban: EventUnban, Kick: EventUnkick, Mute: EventUnmute}

// Lift ends the user's active sanction of that kind on exactly that scope, or
// returns NotFound. Several cool-downs on one scope end together. On an account
// that another's ban has caught, it frees that account alone.
func (s *Service) Lift(ctx context.Context, c Caller, l Lift) (Outcome, error) {
	ctx = urgent.Mark(ctx)
	r, err := s.rightsOf(ctx, c)
	if err != nil {
		return Outcome{}, err
	}
	if err := l.checkFor(r, s.judge.UserRules); err != nil {
		return Outcome{}, err
	}
	// An account that was caught a moment ago is to be known as one.
	if err := s.storeUses(ctx, s.deviceQueue.waitingFor(s.judge.UserRules.devicesUnder(l.User))); err != nil {
		return Outcome{}, err
	}
	byAddress, exempt, err := s.readToFree(ctx, l)
	if err != nil {
		return Outcome{}, err
	}

	outcomes, err := s.commit(ctx, func(ctx context.Context, tx Tx, now time.Time) ([]Event, error) {
		open, err := tx.Open(ctx, []User{l.User})
		if err != nil {
			return nil, err
		}
		var events []Event
		for _, sanction := range l.ownAmong(open, now) {
			events = append(events, c.liftEvent(sanction, l, now))
		}
		if len(events) > 0 {
			return events, nil
		}
		open = append(open, byAddress...)
		caught := slices.DeleteFunc(slices.Clone(open), func(s Sanction) bool { return s.Alt != nil && isSpared(s, open, exempt) })
		return r.freeAlt(l, caught, now)
	})
	if err != nil {
		return Outcome{}, err
	}
	return outcomes[len(outcomes)-1], nil
}

func (c Caller) liftEvent(s Sanction, l Lift, now time.Time) Event {
	s.Open = false
	s.LiftedAt = now
	s.LiftedBy = c.actor(l.Attribution)
	s.LiftKeyMadeBy = c.keyMadeBy()
	s.LiftReason = l.Reason
	return c.sanctionEvent(liftEvents[s.Kind], s, now, l.Attribution)
}

// checkFor refuses a lift that is malformed, or that the caller may not make.
func (l Lift) checkFor(r rights, rules UserRules) error {
	if err := r.require(PermitModerate, l.Scope); err != nil {
		return err
	}
	if err := l.Kind.check(); err != nil {
		return err
	}
	if err := checkProse("reason", l.Reason, MaxReasonChars); err != nil {
		return err
	}
	if err := l.check(); err != nil {
		return err
	}
	if err := r.checkNotOwn(rules, l.User, l.Attribution); err != nil {
		return err
	}
	if l.Kind == Warning {
		return Errorf(Invalid, "kind must not be a warning, which restricts nothing and so cannot be lifted")
	}
	return nil
}

// ownAmong returns the user's own active sanctions that l names.
func (l Lift) ownAmong(open []Sanction, now time.Time) []Sanction {
	var own []Sanction
	for _, s := range open {
		named := s.Kind == l.Kind && s.Scope == l.Scope
		if named && s.Alt == nil && s.Active(now) {
			own = append(own, s)
		}
	}
	return own
}

// readToFree returns the bans that have caught the user by an address, and where none can catch them.
// It runs before the write, since it may ask an outside service. Only a lift that frees an account
// from another's ban needs the answer.
func (s *Service) readToFree(ctx context.Context, l Lift) (byAddress []Sanction, exempt grants, err error) {
	if l.Kind != Ban {
		return nil, nil, nil
	}
	open, err := s.store.Open(ctx, []User{l.User})
	if err != nil {
		return nil, nil, storeOutage(err)
	}
	if len(l.ownAmong(open, s.clock())) > 0 {
		return nil, nil, nil
	}
	if byAddress, err = s.caughtByAddress(ctx, l.User); err != nil {
		return nil, nil, err
	}
	exempt, err = s.judge.altExemptions(ctx, append(open, byAddress...), s.judge.UserRules.namesOfUser(l.User).own)
	return byAddress, exempt, err
}
