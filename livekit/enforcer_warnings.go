package livekit

import (
	"context"
	"time"

	"github.com/gatehouse-gate/gatehouse/gate"
	"github.com/gatehouse-gate/gatehouse/internal/jobs/loop"
)

const (
	// warningsPoll is how often a replica looks for warnings that another has left unsent.
	warningsPoll     = 5 * time.Second
	maxWarningsTaken = 1000
)

// UnsentWarnings is the part of the store that lets a warning outlast a restart. A ban or
// a mute needs no such record, since the sweep can tell from a room what is left to do.
type UnsentWarnings interface {
	// UnsentWarnings returns up to limit warnings that were issued and not marked as sent.
	UnsentWarnings(ctx context.Context, limit int) ([]gate.Sanction, error)
	// WarningsSent marks the warnings with these ids.
	WarningsSent(ctx context.Context, ids []string) error
}

// claimWarnings notes that this process is sending the warnings among the orders.
func (e *Enforcer) claimWarnings(orders []*order) {
	for _, o := range orders {
		if o.kind() == gate.Warning {
			e.ownWarnings.Store(o.event.Sanction.ID, true)
		}
	}
}

// releaseWarnings marks the warnings among some finished orders as sent.
func (e *Enforcer) releaseWarnings(ctx context.Context, orders []*order) {
	var ids []string
	for _, o := range orders {
		if o.kind() == gate.Warning {
			ids = append(ids, o.event.Sanction.ID)
		}
	}
	if len(ids) > 0 && e.warnings != nil {
		_ = e.warnings.WarningsSent(ctx, ids) // If it fails, they are sent again under the same ids.
	}
	for _, id := range ids {
		e.ownWarnings.Delete(id)
	}
}

// resumeWarnings takes on the unsent warnings at the start, and later those that have
// stayed unsent from one look to the next, since their replica may have died.
func (e *Enforcer) resumeWarnings(ctx context.Context) {
	if e.warnings == nil {
		return
	}
	var seenBefore map[string]bool
	loop.Repeat(ctx, e.log, "resuming unsent warnings", warningsPoll, func(ctx context.Context) error {
		unsent, err := e.warnings.UnsentWarnings(ctx, maxWarningsTaken)
		if err != nil {
			return err
		}
		seen := map[string]bool{}
		for _, warning := range unsent {
			seen[warning.ID] = true
			if seenBefore == nil || seenBefore[warning.ID] {
				e.resumeWarning(warning)
			}
		}
		seenBefore = seen
		return nil
	})
}

func (e *Enforcer) resumeWarning(warning gate.Sanction) {
	if _, own := e.ownWarnings.LoadOrStore(warning.ID, true); own {
		return
	}
	o := newOrder(gate.Event{Type: gate.EventWarning, At: warning.IssuedAt, Scope: warning.Scope, Sanction: &warning})
	o.leaveAllRooms()
	e.retries.add(o)
}
