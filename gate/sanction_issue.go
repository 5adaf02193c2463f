package gate

import (
	"context"
	"errors"
	"slices"
	"time"
)

const (
	// MaxBatch is how many sanctions one write takes.
	MaxBatch = 1000
	// receiptLife is how long an idempotency key gives its first record.
	receiptLife = 24 * time.Hour
)

// CheckBatch refuses a batch of more than [MaxBatch] items.
func CheckBatch(items int) error {
	if items > MaxBatch {
		return Errorf(Invalid, "items holds %d sanctions, and the limit is %d", items, MaxBatch)
	}
	return nil
}

// Result is what became of one draft: an outcome, or an error.
type Result struct {
	Outcome
	Err error
}

// Issue records a sanction and carries it out. A second active ban or mute of
// one user on one scope is a Conflict.
func (s *Service) Issue(ctx context.Context, c Caller, d Draft) (Outcome, error) {
	results, err := s.IssueAll(ctx, c, []Draft{d})
	if err != nil {
		return Outcome{}, err
	}
	return results[0].Outcome, results[0].Err
}

// IssueAll issues the drafts in one transaction and one pass of the enforcer.
// A draft that is refused does not hold up the others.
func (s *Service) IssueAll(ctx context.Context, c Caller, drafts []Draft) ([]Result, error) {
	r, err := s.rightsAnywhere(ctx, c, PermitModerate)
	if err != nil {
		return nil, err
	}
	if err := CheckBatch(len(drafts)); err != nil {
		return nil, err
	}
	protection, err := s.newProtection(ctx, r)
	if err != nil {
		return nil, err
	}
	results := make([]Result, len(drafts))
	var users []User
	for i, d := range drafts {
		results[i].Err = d.checkFor(r)
		if results[i].Err == nil {
			protection.askRegistry(ctx, d.Kind, d.User, d.Scope)
			users = append(users, d.User)
		}
	}
	if len(users) == 0 {
		return results, nil
	}
	// A ban is to cover a device that was seen a moment ago.
	if err := s.storeDevices(ctx); err != nil {
		return nil, err
	}

	// draftOf finds the result to which a sanction's outcome belongs.
	draftOf := map[string][]int{}
	outcomes, err := s.commit(ctx, func(ctx context.Context, tx Tx, now time.Time) ([]Event, error) {
		batch, err := s.newBatch(ctx, tx, protection, users, now)
		if err != nil {
			return nil, err
		}
		for i, d := range drafts {
			if results[i].Err != nil {
				continue
			}
			id, err := batch.issue(ctx, d)
			if refusal, refused := errors.AsType[*Error](err); refused {
				results[i].Err = refusal
				continue
			}
			if err != nil {
				return nil, err
			}
			draftOf[id] = append(draftOf[id], i)
		}
		return batch.events, nil
	})
	if err != nil {
		return nil, err
	}
	for _, outcome := range outcomes {
		for _, i := range draftOf[outcome.Sanction.ID] {
			results[i].Outcome = outcome
		}
	}
	return results, nil
}

// batch is one transaction that issues sanctions.
type batch struct {
	tx         Tx
	now        time.Time
	caller     Caller
	protection *protection
	linker     linker
	// open holds the users' open sanctions, with those that the batch has added.
	open   map[User][]Sanction
	events []Event
}

func (s *Service) newBatch(ctx context.Context, tx Tx, p *protection, users []User, now time.Time) (*batch, error) {
	open, err := p.readOpen(ctx, tx, users)
	if err != nil {
		return nil, err
	}
	linker, err := s.newLinker(ctx, tx, users)
	if err != nil {
		return nil, err
	}
	return &batch{tx: tx, now: now, caller: p.caller.Caller, protection: p, linker: linker, open: open}, nil
}

// issue adds the events of one draft, and returns the id of its sanction. An [Error]
// refuses this draft alone. Any other error is the store's, and ends the batch.
func (b *batch) issue(ctx context.Context, d Draft) (id string, err error) {
	if d.IdempotencyKey == "" {
		return b.issueNew(d)
	}
	receipt := d.receipt(b.caller)
	first, err := b.tx.Receipt(ctx, receipt.Key, b.now)
	if err != nil {
		return "", err
	}
	if first != nil {
		return b.repeat(ctx, *first, receipt)
	}
	if receipt.SanctionID, err = b.issueNew(d); err != nil {
		return "", err
	}
	receipt.ExpiresAt = b.now.Add(receiptLife)
	return receipt.SanctionID, b.tx.SaveReceipt(ctx, receipt)
}

func (b *batch) issueNew(d Draft) (id string, err error) {
	sanction := d.sanction(b.caller, b.now)
	if err := b.protection.check(sanction, b.open, b.now); err != nil {
		return "", err
	}
	closing, free := takeSlot(b.open, sanction, b.now)
	if !free {
		return "", Errorf(Conflict, "%s already has an active %s on %s", d.User, d.Kind, d.Scope)
	}
	event := b.caller.sanctionEvent(EventType(d.Kind), sanction, b.now, d.Attribution)
	event.Links = b.linker.all(sanction)
	b.events = append(b.events, closing...)
	b.events = append(b.events, event)
	return sanction.ID, nil
}

// repeat carries out again what an idempotency key issued before, since the first
// answer may have been lost with work undone.
func (b *batch) repeat(ctx context.Context, first, sent Receipt) (id string, err error) {
	if first.Draft != sent.Draft {
		return "", Errorf(Conflict, "this Idempotency-Key was used for another sanction")
	}
	sanction, err := b.tx.Sanction(ctx, first.SanctionID)
	if err != nil {
		return "", err
	}
	if sanction == nil {
		return "", Errorf(Conflict, "this Idempotency-Key is used twice in the batch")
	}
	b.events = append(b.events, Event{Type: EventInternal, At: b.now, Scope: sanction.Scope, Sanction: sanction, repeat: true})
	return sanction.ID, nil
}

// takeSlot adds s to the open sanctions. A user has one slot for a ban and one for a mute
// on each scope, so free is false if an active one is there. If one that has run out is
// there, it returns the event that closes it.
func takeSlot(open map[User][]Sanction, s Sanction, now time.Time) (closing []Event, free bool) {
	own := open[s.User]
	for i, other := range own {
		sameSlot := s.Kind != Kick && other.Kind == s.Kind && other.Scope == s.Scope
		if !sameSlot || !other.Open || other.Alt != nil {
			continue
		}
		if other.Active(now) {
			return nil, false
		}
		closing = []Event{closingEvent(EventExpire, other, now)}
		own = slices.Delete(own, i, i+1)
		break
	}
	open[s.User] = append(own, s)
	return closing, true
}
