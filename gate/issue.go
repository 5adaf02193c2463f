package gate

import (
	"cmp"
	"context"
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
	r, err := s.rightsOf(ctx, c)
	if err = cmp.Or(err, r.requireAny(PermitModerate), CheckBatch(len(drafts))); err != nil {
		return nil, err
	}
	protection, err := s.newProtection(ctx, r)
	if err != nil {
		return nil, err
	}
	results := make([]Result, len(drafts))
	var users []User
	for i, d := range drafts {
		if results[i].Err = cmp.Or(r.require(PermitModerate, d.Scope), d.check()); results[i].Err == nil {
			protection.askRegistry(ctx, d.Kind, d.User, d.Scope)
			users = append(users, d.User)
		}
	}
	if len(users) == 0 {
		return results, nil
	}
	in := &issuing{rights: r, protection: protection}
	// A ban is to cover a device that was seen a moment ago.
	if err := s.storeSightings(ctx); err != nil {
		return nil, err
	}
	ctx = context.WithoutCancel(ctx)
	eventOf := map[int]*Event{}
	events, err := s.store.Write(ctx, func(ctx context.Context, tx Tx) (_ []Event, err error) {
		open, err := openByUser(ctx, tx, users)
		if err != nil {
			return nil, err
		}
		in.tx, in.now, in.open = tx, s.clock(), open
		if in.linker, err = s.newLinker(ctx, tx, users); err != nil {
			return nil, err
		}
		for i, d := range drafts {
			if results[i].Err != nil {
				continue
			}
			event, err := in.issue(ctx, d)
			if _, refused := err.(*Error); err != nil && !refused { //nolint:errorlint // A refusal is never wrapped.
				return nil, err
			}
			eventOf[i], results[i].Err = event, err
		}
		return in.events, nil
	})
	if err != nil {
		return nil, storeOutage(err)
	}
	outcomes, err := s.carryOut(ctx, append(events, in.repeats...))
	if err != nil {
		return nil, err
	}
	outcomeOf := map[string]Outcome{}
	for _, o := range outcomes {
		outcomeOf[o.Sanction.ID] = o
	}
	for i, event := range eventOf {
		if event != nil {
			results[i].Outcome = outcomeOf[event.Sanction.ID]
		}
	}
	return results, nil
}

// issuing is one transaction that issues sanctions.
type issuing struct {
	rights
	protection *protection
	tx         Tx
	now        time.Time
	open       map[User][]Sanction
	linker     linker

	events []Event
	// repeats are not stored. They carry out again what an idempotency key issued
	// before, since its first answer may have been lost with work undone.
	repeats []Event
}

func (in *issuing) issue(ctx context.Context, d Draft) (*Event, error) {
	if d.IdempotencyKey != "" {
		if repeat, err := in.repeat(ctx, d.receipt(in.Caller)); repeat != nil || err != nil {
			return repeat, err
		}
	}
	sanction := d.sanction(in.Caller, in.now)
	if err := in.protection.check(sanction, in.open[d.User], in.now); err != nil {
		return nil, err
	}
	closing, free := takeSlot(in.open, sanction, in.now)
	if !free {
		return nil, Errorf(Conflict, "%s already has an active %s on %s", d.User, d.Kind, d.Scope)
	}
	event := in.sanctionEvent(EventType(d.Kind), sanction, in.now, d.Attribution)
	event.Links = in.linker.all(sanction)
	in.events = append(append(in.events, closing...), event)
	if d.IdempotencyKey == "" {
		return &event, nil
	}
	receipt := d.receipt(in.Caller)
	receipt.SanctionID, receipt.ExpiresAt = sanction.ID, in.now.Add(receiptLife)
	return &event, in.tx.SaveReceipt(ctx, receipt)
}

// repeat returns nil if the key is new.
func (in *issuing) repeat(ctx context.Context, sent Receipt) (*Event, error) {
	first, err := in.tx.Receipt(ctx, sent.Key, in.now)
	if first == nil {
		return nil, err
	}
	if first.Draft != sent.Draft {
		return nil, Errorf(Conflict, "this Idempotency-Key was used for another sanction")
	}
	sanction, err := in.tx.Sanction(ctx, first.SanctionID)
	if sanction == nil {
		return nil, cmp.Or(err, Errorf(Conflict, "this Idempotency-Key is used twice in the batch"))
	}
	in.repeats = append(in.repeats, Event{Type: EventInternal, At: in.now, Scope: sanction.Scope, Sanction: sanction})
	return &in.repeats[len(in.repeats)-1], nil
}

// takeSlot adds s to the open sanctions, unless an active ban or mute holds its
// place. It returns the event that closes one which held it and has run out.
func takeSlot(open map[User][]Sanction, s Sanction, now time.Time) (closing []Event, free bool) {
	own := open[s.User]
	at := slices.IndexFunc(own, func(other Sanction) bool {
		return other.Open && other.Alt == nil && other.Scope == s.Scope && other.Kind == s.Kind && s.Kind != Kick
	})
	if at >= 0 {
		if own[at].Active(now) {
			return nil, false
		}
		closing = []Event{closingEvent(EventExpire, own[at], now)}
		own = slices.Delete(own, at, at+1)
	}
	open[s.User] = append(own, s)
	return closing, true
}
