package cache

import (
	"context"
	"errors"
	"sync"
	"sync/atomic"
	"time"

	"github.com/gatehouse-gate/gatehouse/gate"
	"github.com/gatehouse-gate/gatehouse/internal/jobs/loop"
	"github.com/gatehouse-gate/gatehouse/internal/jobs/urgent"
)

var errTeamUnknown = errors.New("the roles and keys have changed, and the store cannot be reached")

// loadedTeam is a copy of the team, with the time at which the read of it began.
type loadedTeam struct {
	*gate.Team
	began time.Time
}

// teamCache keeps the team (the roles, keys, worlds and restrictions) in memory. Every position in the log
// includes the team's version, so the polls that renew the lease also show whether the copy
// is current.
type teamCache struct {
	source Source
	views  []view
	lease  *lease

	loading sync.Mutex
	held    atomic.Pointer[loadedTeam]
}

// get returns the team with every change that was committed before since.
func (t *teamCache) get(ctx context.Context, since time.Time) (*gate.Team, error) {
	known := t.lease.renew(ctx, since)
	if known.headReadAt.After(since) {
		return t.load(ctx, known.head.Team, since)
	}
	if known.down {
		return t.withoutStore(ctx, known)
	}
	return nil, ctx.Err() // renew has no other reason to return early.
}

// load returns the copy in memory if it is current, and otherwise reads the team from the store.
func (t *teamCache) load(ctx context.Context, version string, since time.Time) (*gate.Team, error) {
	if team := t.ifCurrent(version, since); team != nil {
		return team, nil
	}
	t.loading.Lock()
	defer t.loading.Unlock()
	// Another caller may have read it while this one waited for the lock.
	if team := t.ifCurrent(version, since); team != nil {
		return team, nil
	}
	began := time.Now()
	team, err := t.source.Team(urgent.Mark(ctx))
	if err != nil {
		return team, err
	}
	t.held.Store(&loadedTeam{Team: team, began: began})
	return team, nil
}

// ifCurrent returns the copy in memory if it has that version or was read after since.
// Otherwise it returns nil.
func (t *teamCache) ifCurrent(version string, since time.Time) *gate.Team {
	held := t.held.Load()
	if held == nil {
		return nil
	}
	if held.Version == version || held.began.After(since) {
		return held.Team
	}
	return nil
}

// withoutStore returns the copy in memory while the store is down, unless it is known to be
// out of date. Other replicas may still reach the store, and the position of the shared view
// then shows whether they have changed the team.
func (t *teamCache) withoutStore(ctx context.Context, known *logState) (*gate.Team, error) {
	latest := known.head
	for _, v := range t.views {
		position, _, err := v.read(ctx, nil)
		if err == nil && position.Seq > latest.Seq {
			latest = position
		}
	}
	held := t.held.Load()
	if held == nil || held.Version != latest.Team {
		return nil, errTeamUnknown
	}
	return held.Team, nil
}

// run reads the team as soon as it changes, so that no request has to.
func (t *teamCache) run(ctx context.Context) {
	for {
		known := t.lease.current()
		if !known.down && known.head.Seq > 0 {
			// After a failure, the next request or poll tries again.
			_, _ = t.load(ctx, known.head.Team, known.headReadAt)
		}
		if !loop.SleepOrWake(ctx, time.Hour, known.replaced) {
			return
		}
	}
}
