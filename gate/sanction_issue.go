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
	// idempotencyKeyLife is how long an idempotency key gives its first record.
	idempotencyKeyLife = 24 * time.Hour
)

// CheckBatch refuses a batch of more than [MaxBatch] items.
func CheckBatch(items int) error {
	if items > MaxBatch {
		return Errorf(Invalid, "items holds %d sanctions, and the limit is %d", items, MaxBatch)
	}
	return nil
}

// Result is what became of one request: an outcome, or an error.
type Result struct {
	Outcome
	Err error
}

// Issue records a sanction and carries it out. A second active ban or mute of
// one user on one scope is a Conflict.
func (s *Service) Issue(ctx context.Context, c Caller, d SanctionRequest) (Outcome, error) {
	results, err := s.IssueAll(ctx, c, []SanctionRequest{d})
	if err != nil {
		return Outcome{}, err
	}
	return results[0].Outcome, results[0].Err
}

// IssueAll issues the requests in one transaction and one order for the enforcer.
// A request that is refused does not hold up the others.
func (s *Service) IssueAll(ctx context.Context, c Caller, requests []SanctionRequest) ([]Result, error) {
	r, err := s.rightsAnywhere(ctx, c, PermitModerate)
	if err != nil {
		return nil, err
	}
	if err := CheckBatch(len(requests)); err != nil {
		return nil, err
	}
	protection, err := s.newProtection(ctx, r)
	if err != nil {
		return nil, err
	}
	results := make([]Result, len(requests))
	var users []User
	for i, d := range requests {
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

	call := &issueCall{requests: requests, results: results, users: users, protection: protection}
	if err := s.issueInBatch(ctx, call); err != nil {
		return nil, err
	}
	return results, nil
}

// batch is one transaction that issues sanctions, for one caller or for several.
type batch struct {
	tx     Tx
	now    time.Time
	linker linker
	// open holds the users' open sanctions, with those that the batch has added.
	open   map[User][]Sanction
	events []Event
	// issuedFor holds the call that issued each new sanction, by its id.
	issuedFor map[string]*issueCall
	// results holds the results that are to get each sanction's outcome, by its id.
	results map[string][]*Result
	// closedReports holds the ids of the reports that the batch has closed.
	closedReports map[string]bool
}

func (s *Service) newBatch(ctx context.Context, tx Tx, calls []*issueCall, now time.Time) (*batch, error) {
	var users []User
	for _, r := range calls {
		users = append(users, r.users...)
	}
	open, err := calls[0].protection.readOpen(ctx, tx, users) // It reads the same for any caller.
	if err != nil {
		return nil, err
	}
	linker, err := s.newLinker(ctx, tx, users)
	if err != nil {
		return nil, err
	}
	return &batch{
		tx: tx, now: now, linker: linker, open: open,
		issuedFor: map[string]*issueCall{}, results: map[string][]*Result{}, closedReports: map[string]bool{},
	}, nil
}

// add issues the requests of one call. A request that is refused has that in its result. An
// error is the store's, and ends the batch.
func (b *batch) add(ctx context.Context, r *issueCall) error {
	for i, d := range r.requests {
		result := &r.results[i]
		if result.Err != nil {
			continue
		}
		id, err := b.issue(ctx, r, d)
		if refusal, refused := errors.AsType[*Error](err); refused {
			result.Err = refusal
			continue
		}
		if err != nil {
			return err
		}
		b.results[id] = append(b.results[id], result)
	}
	return nil
}

// issue adds the events of one request, and returns the id of its sanction.
func (b *batch) issue(ctx context.Context, r *issueCall, d SanctionRequest) (id string, err error) {
	if d.IdempotencyKey == "" {
		return b.issueNew(ctx, r, d)
	}
	record := d.idempotencyRecord(r.caller())
	first, err := b.tx.Receipt(ctx, record.Key, b.now)
	if err != nil {
		return "", err
	}
	if first != nil {
		return b.repeat(ctx, r, *first, record)
	}
	if record.SanctionID, err = b.issueNew(ctx, r, d); err != nil {
		return "", err
	}
	record.ExpiresAt = b.now.Add(idempotencyKeyLife)
	return record.SanctionID, b.tx.SaveReceipt(ctx, record)
}

func (b *batch) issueNew(ctx context.Context, r *issueCall, d SanctionRequest) (id string, err error) {
	sanction := d.sanction(r.caller(), b.now)
	if err := r.protection.check(sanction, b.open, b.now); err != nil {
		return "", err
	}
	actioned, err := b.actionReports(ctx, r, d, sanction)
	if err != nil {
		return "", err
	}
	closing, free := takeSlot(b.open, sanction, b.now)
	if !free {
		return "", Errorf(Conflict, "%s already has an active %s on %s", d.User, d.Kind, d.Scope)
	}
	event := r.caller().sanctionEvent(EventType(d.Kind), sanction, b.now, d.Attribution)
	event.Links = b.linker.all(sanction)
	b.events = append(b.events, closing...)
	b.events = append(b.events, event)
	b.issuedFor[sanction.ID] = r
	for _, e := range actioned {
		b.events = append(b.events, e)
		b.closedReports[e.Report.ID] = true
	}
	return sanction.ID, nil
}

// repeat carries out again what an idempotency key issued before, since the first
// answer may have been lost with work undone.
func (b *batch) repeat(ctx context.Context, r *issueCall, first, sent IdempotencyRecord) (id string, err error) {
	if first.Draft != sent.Draft {
		return "", Errorf(Conflict, "this Idempotency-Key was used for another sanction")
	}
	if issuer := b.issuedFor[first.SanctionID]; issuer != nil && issuer != r {
		return first.SanctionID, nil // The two calls share its outcome.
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
