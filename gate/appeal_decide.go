package gate

import (
	"context"
	"time"
)

// Verdict decides an appeal.
type Verdict struct {
	Granted bool
	// Answer is for the user. It may be empty.
	Answer string
	Attribution
}

// DecideAppeal closes an open appeal. Granting it lifts the sanction in the same transaction. For
// an account that another's ban has caught, it frees that account alone.
func (s *Service) DecideAppeal(ctx context.Context, c Caller, id string, v Verdict) (AppealedSanction, Enforcement, error) {
	r, err := s.rightsAnywhere(ctx, c, PermitModerate)
	if err != nil {
		return AppealedSanction{}, Enforcement{}, err
	}
	if err := checkName("id", id); err != nil {
		return AppealedSanction{}, Enforcement{}, err
	}
	if err := checkProse("message", v.Answer, MaxReasonChars); err != nil {
		return AppealedSanction{}, Enforcement{}, err
	}
	if err := v.check(); err != nil {
		return AppealedSanction{}, Enforcement{}, err
	}

	var decided AppealedSanction
	outcomes, err := s.commit(ctx, func(ctx context.Context, tx Tx, now time.Time) (_ []Event, err error) {
		if decided, err = r.appealToDecide(ctx, tx, s.judge.UserRules, id, v.Attribution); err != nil {
			return nil, err
		}
		return r.decide(&decided, v, now)
	})
	if err != nil {
		return AppealedSanction{}, Enforcement{}, err
	}
	return decided, outcomes[0].Enforcement, nil
}

// appealToDecide returns an open appeal, if the caller may lift its sanction.
func (r rights) appealToDecide(ctx context.Context, tx Tx, rules UserRules, id string, a Attribution) (AppealedSanction, error) {
	queue, err := queueOf[QueueTx](tx)
	if err != nil {
		return AppealedSanction{}, err
	}
	appeal, err := queue.Appeal(ctx, id)
	if err != nil {
		return AppealedSanction{}, err
	}
	if appeal == nil {
		return AppealedSanction{}, Errorf(NotFound, "there is no appeal with that id")
	}
	sanction, err := r.read(ctx, tx, appeal.SanctionID)
	if err != nil {
		return AppealedSanction{}, err
	}
	for _, user := range []User{appeal.User, sanction.User} {
		if r.checkNotOwn(rules, user, a) != nil {
			return AppealedSanction{}, Errorf(Forbidden, "nobody may decide their own appeal, or one of a sanction on themselves")
		}
	}
	if appeal.Status != AppealOpen {
		return AppealedSanction{}, Errorf(Conflict, "this appeal has been %s by %s already", appeal.Status, appeal.DecidedBy)
	}
	return AppealedSanction{Sanction: sanction, Appeal: appeal}, nil
}

// decide applies a verdict to a case. If there is a lift, it is the first of the events.
func (r rights) decide(c *AppealedSanction, v Verdict, now time.Time) ([]Event, error) {
	appeal := c.Appeal
	appeal.Status = AppealDenied
	appeal.DecidedAt = now
	appeal.DecidedBy = r.actor(v.Attribution)
	appeal.KeyMadeBy = r.keyMadeBy()
	appeal.Answer = v.Answer
	verdict := r.event(EventAppealDenied, appeal.Scope, now, v.Attribution)
	verdict.Appeal = appeal
	if v.Granted {
		appeal.Status = AppealGranted
		verdict.Type = EventAppealGranted
	}
	if !v.Granted || !c.Sanction.Active(now) {
		return []Event{verdict}, nil
	}

	lift := Lift{Kind: c.Sanction.Kind, User: appeal.User, Scope: appeal.Scope, Reason: "The appeal was granted.", Attribution: v.Attribution}
	if appeal.User == c.Sanction.User {
		event := r.liftEvent(c.Sanction, lift, now)
		c.Sanction = *event.Sanction
		return []Event{event, verdict}, nil
	}
	altCopy := c.Sanction
	altCopy.Alt = &Alt{BanScope: altCopy.Scope}
	events, err := r.freeAlt(lift, []Sanction{altCopy}, now)
	return append(events, verdict), err
}
