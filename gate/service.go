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

// Config is what a [Service] is made from. Every field is required.
type Config struct {
	Judge    *Judge
	Store    Store
	Enforcer Enforcer
	Devices  DevicePolicy
	Log      *slog.Logger
}

// Service is what callers act through. It decides who may do what.
type Service struct {
	judge     *Judge
	store     Store
	enforcer  Enforcer
	devices   DevicePolicy
	log       *slog.Logger
	sightings *sightings
	tail      *tail
}

// NewService returns a service. Call [Service.Run] to keep it in order.
func NewService(c Config) *Service {
	return &Service{
		judge: c.Judge, store: c.Store, enforcer: c.Enforcer, devices: c.Devices, log: c.Log,
		sightings: newSightings(c.Devices), tail: &tail{store: c.Store, view: c.Judge.View},
	}
}

// clock returns the time as records hold it.
func (s *Service) clock() time.Time { return s.judge.now().UTC().Truncate(time.Millisecond) }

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
	if err = cmp.Or(err, r.requireAny(PermitModerate)); err != nil {
		return err
	}
	first, err := s.store.Spend(ctx, key, until)
	if err == nil && !first {
		return Errorf(Unauthenticated, "this signature was used before: sign each write anew")
	}
	return storeOutage(err)
}

// changeFunc makes the events of one write. now is read under the write lock.
type changeFunc func(ctx context.Context, tx Tx, now time.Time) ([]Event, error)

// commit writes a change and carries it out.
func (s *Service) commit(ctx context.Context, change changeFunc) ([]Outcome, error) {
	// A caller who hangs up must not leave a change stored and not carried out.
	ctx = context.WithoutCancel(ctx)
	events, err := s.store.Write(ctx, func(ctx context.Context, tx Tx) ([]Event, error) { return change(ctx, tx, s.clock()) })
	if err != nil {
		return nil, storeOutage(err)
	}
	return s.carryOut(ctx, events)
}

// carryOut enforces committed events while the replicas catch up, and returns an
// outcome for each. A nil error acknowledges them.
func (s *Service) carryOut(ctx context.Context, events []Event) ([]Outcome, error) {
	if len(events) == 0 {
		return nil, nil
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
