package gate

import (
	"cmp"
	"context"
	"log/slog"
	"time"
)

// Enforcement is what a change did to live connections.
type Enforcement struct {
	// Removed and Updated count connections.
	Removed, Updated int
	// Pending is whether work remains, which is then finished later.
	Pending bool
}

// Enforcer makes live rooms agree with the decision.
type Enforcer interface {
	// Enforce carries out committed events and reports on each. It returns within
	// a few seconds, whatever the state of the rooms' server.
	Enforce(ctx context.Context, events []Event) []Enforcement
	// Sweep goes over every connection, and returns nil only if it decided on
	// each and mended what differed.
	Sweep(ctx context.Context) error
}

// Config is what a [Service] is made from. Moderators may be empty.
type Config struct {
	Judge    *Judge
	Store    Store
	Enforcer Enforcer
	// Moderators moderate the whole platform.
	Moderators []User
	Log        *slog.Logger
}

// Service is what callers act through. It decides who may do what.
type Service struct {
	judge      *Judge
	store      Store
	enforcer   Enforcer
	moderators []User
	log        *slog.Logger
}

// NewService returns a service. Call [Service.Run] to keep it in order.
func NewService(c Config) *Service {
	return &Service{judge: c.Judge, store: c.Store, enforcer: c.Enforcer, moderators: c.Moderators, log: c.Log}
}

// Outcome is a changed record, and what the change did to live connections.
type Outcome struct {
	Sanction    Sanction
	Enforcement Enforcement
}

// Spend uses up a signature, so that it serves one write. The key is remembered
// until the given time, and only for a caller with a right to write, so that
// strangers cannot fill the store.
func (s *Service) Spend(ctx context.Context, c Caller, key string, until time.Time) error {
	r, err := s.rightsOf(ctx, c)
	if err = cmp.Or(err, r.requireAny()); err != nil {
		return err
	}
	first, err := s.store.Spend(ctx, key, until)
	if err == nil && !first {
		return Errorf(Unauthenticated, "this signature was used before: sign each write anew")
	}
	return storeOutage(err)
}

// changeFunc makes the events of one write. now is read under the write lock.
type changeFunc func(ctx context.Context, r Reader, now time.Time) ([]Event, error)

// commit writes a change, enforces it while the replicas catch up, and returns
// an outcome for each event. A nil error acknowledges the change.
func (s *Service) commit(ctx context.Context, change changeFunc) ([]Outcome, error) {
	// A caller who hangs up must not leave a change stored and not carried out.
	ctx = context.WithoutCancel(ctx)
	events, err := s.store.Write(ctx, func(ctx context.Context, r Reader) ([]Event, error) {
		return change(ctx, r, s.judge.now().UTC().Truncate(time.Millisecond))
	})
	if err != nil || len(events) == 0 {
		return nil, storeOutage(err)
	}
	synced := make(chan error, 1)
	go func() { synced <- s.judge.View.Sync(ctx) }()
	enforcements := s.enforcer.Enforce(ctx, events)
	if err := <-synced; err != nil {
		return nil, Outage("the change is stored, but the store failed before every replica could learn of it", err)
	}
	outcomes := make([]Outcome, len(events))
	for i, e := range events {
		outcomes[i].Enforcement = enforcements[i]
		if e.Sanction != nil {
			outcomes[i].Sanction = *e.Sanction
		}
	}
	return outcomes, nil
}

func sanctionEvent(t EventType, s Sanction, now time.Time, c Caller, a Attribution) Event {
	return Event{Type: t, At: now, Scope: s.Scope, Actor: c.actor(a), Source: a.Source, Sanction: &s}
}
