package gate

import (
	"context"
	"errors"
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
	// each and corrected what differed.
	Sweep(ctx context.Context) error
}

// ErrPartlySwept marks a sweep that failed in some rooms, which the enforcer tries again by
// itself. The next sweep comes no sooner for it.
var ErrPartlySwept = errors.New("the sweep failed in some rooms")
