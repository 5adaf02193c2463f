package gate

import (
	"cmp"
	"context"
	"time"
)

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
	r, err := s.rightsOf(ctx, c)
	if err := cmp.Or(
		err,
		r.require(PermitModerate, l.Scope),
		l.Kind.check(),
		checkProse("reason", l.Reason, maxReasonChars),
		l.check(),
		c.checkNotOwn(l.User, l.Attribution),
	); err != nil {
		return Outcome{}, err
	}
	if l.Kind == Warning {
		return Outcome{}, Errorf(Invalid, "kind must not be a warning, which restricts nothing and so cannot be lifted")
	}
	// An account that was caught a moment ago is to be known as one.
	if err := s.storeSightings(ctx); err != nil {
		return Outcome{}, err
	}
	outcomes, err := s.commit(ctx, func(ctx context.Context, tx Tx, now time.Time) ([]Event, error) {
		open, err := tx.Open(ctx, []User{l.User})
		if err != nil {
			return nil, err
		}
		var events []Event
		for _, sanction := range open {
			if sanction.Alt != nil || sanction.Kind != l.Kind || sanction.Scope != l.Scope || !sanction.Active(now) {
				continue
			}
			sanction.LiftedAt, sanction.LiftedBy, sanction.LiftReason = now, c.actor(l.Attribution), l.Reason
			sanction.LiftKeyMadeBy = c.keyMadeBy()
			sanction.Open = false
			events = append(events, c.sanctionEvent(liftEvents[l.Kind], sanction, now, l.Attribution))
		}
		if len(events) > 0 {
			return events, nil
		}
		if open, err = s.judge.withoutSparedAlts(ctx, open, []User{l.User}); err != nil {
			return nil, err
		}
		return r.freeAlt(l, open, now)
	})
	if err != nil {
		return Outcome{}, err
	}
	return outcomes[len(outcomes)-1], nil
}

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
		return checkProse("message", s.Message, maxMessageChars)
	}
	return nil
}

// Change alters the sanction with that id. A new duration on one that has ended
// is a Conflict. Only a caller who could issue the sanction now may lengthen it.
func (s *Service) Change(ctx context.Context, c Caller, id string, ch Change) (Outcome, error) {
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
	if err := c.checkNotOwn(before.User, ch.Attribution); err != nil {
		return Outcome{}, err
	}
	protection, err := s.newProtection(ctx, r)
	if err != nil {
		return Outcome{}, err
	}
	if ch.Duration != nil {
		protection.askRegistry(ctx, before.Kind, before.User, before.Scope)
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
		if after.end().After(before.end()) {
			open, err := tx.Open(ctx, []User{after.User})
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
