package cache

import (
	"context"

	"github.com/gatehouse-gate/gatehouse/gate"
)

// view is a copy of the open sanctions, with the position in the log that it has reached.
// Its position is zero while it is empty or being built.
type view interface {
	// read returns the position and the users' sanctions, both from the same moment.
	read(ctx context.Context, users []gate.User) (gate.Position, []gate.Sanction, error)
	// position returns the position alone. Unlike read, it tries even a view that is
	// known to be failing.
	position(ctx context.Context) (gate.Position, error)
	// apply makes the changes atomically if the view's position is from, and reports
	// whether it did.
	apply(ctx context.Context, from gate.Position, changes gate.Changes) (bool, error)
	// rebuild replaces a view whose position is from with a snapshot of source. It
	// returns errRebuildContested if another replica got there first, and errRebuildLost
	// if something changes the view meanwhile.
	rebuild(ctx context.Context, from gate.Position, source Source) error
	// evictions returns how many keys the view's server has dropped for lack of memory, or
	// 0 if it does not say.
	evictions(ctx context.Context) int64
}
