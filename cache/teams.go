package cache

import (
	"context"
	"errors"
	"sync"
	"sync/atomic"
	"time"

	"github.com/gatehouse-gate/gatehouse/gate"
	"github.com/gatehouse-gate/gatehouse/internal/loop"
)

var errTeamUnknown = errors.New("the roles and keys have changed, and the store cannot be reached")

// loadedTeam is a team, and when the read of it began.
type loadedTeam struct {
	*gate.Team
	began time.Time
}

// teamCache holds the roles and keys in the process, under the lease. Every position
// names the version of the team, so the reads that renew the lease vouch for it too.
type teamCache struct {
	source Source
	view   view
	lease  *lease

	loading sync.Mutex
	held    atomic.Pointer[loadedTeam]
}

func (t *teamCache) get(ctx context.Context) (*gate.Team, error) {
	cutoff := t.lease.cutoff()
	known := t.lease.renew(ctx, cutoff)
	if !known.headReadAt.After(cutoff) {
		if !known.down {
			return nil, ctx.Err()
		}
		return t.withoutStore(ctx, known)
	}
	return t.version(ctx, known.head.Team, cutoff)
}

// version returns the team if it has that version or was read after cutoff.
func (t *teamCache) version(ctx context.Context, version string, cutoff time.Time) (*gate.Team, error) {
	current := func() *gate.Team {
		if held := t.held.Load(); held != nil && (held.Version == version || held.began.After(cutoff)) {
			return held.Team
		}
		return nil
	}
	if team := current(); team != nil {
		return team, nil
	}
	t.loading.Lock()
	defer t.loading.Unlock()
	if team := current(); team != nil {
		return team, nil
	}
	began := time.Now()
	team, err := t.source.Team(ctx)
	if err == nil {
		t.held.Store(&loadedTeam{team, began})
	}
	return team, err
}

// withoutStore returns the team unless the view shows that it has changed, as it
// would to a replica that is cut off from a store which the others still reach.
func (t *teamCache) withoutStore(ctx context.Context, known *logState) (*gate.Team, error) {
	latest := known.head
	if position, _, err := t.view.read(ctx, nil); err == nil && position.Seq > latest.Seq {
		latest = position
	}
	if held := t.held.Load(); held != nil && held.Version == latest.Team {
		return held.Team, nil
	}
	return nil, errTeamUnknown
}

// run reads the team as soon as it changes, so that no request has to.
func (t *teamCache) run(ctx context.Context) {
	for {
		known := t.lease.current()
		if !known.down && known.head.Seq > 0 {
			_, _ = t.version(ctx, known.head.Team, known.headReadAt) // The next request, or poll, tries again.
		}
		if !loop.SleepOrWake(ctx, time.Hour, known.replaced) {
			return
		}
	}
}
