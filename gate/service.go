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
