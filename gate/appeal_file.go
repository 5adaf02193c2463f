package gate

import (
	"cmp"
	"context"
	"strings"
	"time"
)

// maxAltAppeals is how many accounts that one ban has caught may appeal. New accounts cost nothing.
const maxAltAppeals = 20

// AppealOf returns the sanction that an appeal token is for, and that user's appeal. It shows only
// what the user may know.
func (s *Service) AppealOf(ctx context.Context, token string) (AppealedSanction, error) {
	who, err := s.judge.readAppealToken(ctx, token)
	if err != nil {
		return AppealedSanction{}, err
	}
	found, _, err := who.read(ctx, s.store)
	return found.forUser(), storeOutage(err)
}

// FileAppeal stores the appeal of the sanction that a token is for. A second one is a Conflict.
func (s *Service) FileAppeal(ctx context.Context, token, message string) (AppealedSanction, error) {
	who, err := s.judge.readAppealToken(ctx, token)
	if err != nil {
		return AppealedSanction{}, err
	}
	if strings.TrimSpace(message) == "" {
		return AppealedSanction{}, Errorf(Invalid, "message must not be empty")
	}
	if err := checkProse("message", message, maxStatementChars); err != nil {
		return AppealedSanction{}, err
	}
	// It is tried without the write lock first, so that repeats hold up no ban.
	if _, err := who.newAppeal(ctx, s.store, s.clock()); err != nil {
		return AppealedSanction{}, storeOutage(err)
	}

	var filed AppealedSanction
	_, err = s.write(ctx, func(ctx context.Context, tx Tx, now time.Time) (_ []Event, err error) {
		if filed, err = who.newAppeal(ctx, tx, now); err != nil {
			return nil, err
		}
		filed.Appeal.Message = message
		return []Event{{Type: EventAppeal, At: now, Scope: filed.Appeal.Scope, Appeal: filed.Appeal}}, nil
	})
	return filed.forUser(), err
}

// read returns the appellant's case, and how many other accounts have appealed the sanction.
func (a appellant) read(ctx context.Context, from Reader) (found AppealedSanction, others int, err error) {
	queue, err := queueOf[QueueTx](from)
	if err != nil {
		return AppealedSanction{}, 0, err
	}
	sanction, err := from.Sanction(ctx, a.sanctionID)
	if err != nil {
		return AppealedSanction{}, 0, err
	}
	if sanction == nil {
		return AppealedSanction{}, 0, Errorf(NotFound, "the sanction of this appeal token no longer exists")
	}
	appeals, err := queue.AppealsOf(ctx, a.sanctionID)
	found.Sanction = *sanction
	for _, appeal := range appeals {
		if appeal.User == cmp.Or(a.alt, sanction.User) {
			found.Appeal = &appeal
		} else {
			others++
		}
	}
	return found, others, err
}

// newAppeal returns the case with an appeal that has no message yet, if one can be made.
func (a appellant) newAppeal(ctx context.Context, from Reader, now time.Time) (AppealedSanction, error) {
	found, others, err := a.read(ctx, from)
	sanction := found.Sanction
	switch {
	case err != nil:
		return AppealedSanction{}, err
	case found.Appeal != nil:
		return AppealedSanction{}, Errorf(Conflict, "this %s has been appealed already", sanction.Kind)
	case !sanction.Active(now):
		return AppealedSanction{}, Errorf(Conflict, "this %s has ended, so there is nothing to appeal", sanction.Kind)
	case a.alt != "" && others >= maxAltAppeals:
		return AppealedSanction{}, Errorf(Conflict, "too many accounts have appealed this ban")
	}
	found.Appeal = &Appeal{
		ID:         newID(),
		SanctionID: sanction.ID,
		User:       cmp.Or(a.alt, sanction.User),
		Scope:      sanction.Scope,
		Status:     AppealOpen,
		CreatedAt:  now,
	}
	return found, nil
}

// forUser returns a copy with only what a refusal tells too: no reason, and nobody's name.
func (c AppealedSanction) forUser() AppealedSanction {
	s := c.Sanction
	shown := AppealedSanction{Sanction: Sanction{Kind: s.Kind, Scope: s.Scope, Message: s.Message, ExpiresAt: s.ExpiresAt, LiftedAt: s.LiftedAt}}
	if a := c.Appeal; a != nil {
		shown.Appeal = &Appeal{ID: a.ID, Message: a.Message, Status: a.Status, CreatedAt: a.CreatedAt, DecidedAt: a.DecidedAt, Answer: a.Answer}
	}
	return shown
}
