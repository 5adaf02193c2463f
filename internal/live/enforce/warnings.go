package enforce

import (
	"context"
	"strings"
	"time"

	"github.com/gatehouse-gate/gatehouse/gate"
	"github.com/gatehouse-gate/gatehouse/internal/jobs/loop"
	"github.com/gatehouse-gate/gatehouse/internal/live/timing"
)

// maxWarningsTaken bounds the warnings that are resumed at a time.
const maxWarningsTaken = 1000

// UnsentWarnings is the part of the store that lets a warning outlast a restart. A ban or
// a mute needs no such record, since the sweep can tell from a room what is left to do.
type UnsentWarnings interface {
	// UnsentWarnings returns up to limit warnings that were issued and not marked as sent.
	UnsentWarnings(ctx context.Context, limit int) ([]gate.Sanction, error)
	// WarningsSent marks the warnings with these ids.
	WarningsSent(ctx context.Context, ids []string) error
}

// Deliveries is an [UnsentWarnings] that also keeps which warnings have arrived.
type Deliveries interface {
	// WarningDelivered notes when a warning has first reached its user.
	WarningDelivered(ctx context.Context, id string, at time.Time) error
}

// warn sends a warning, and has it recorded as delivered.
func (c *correction) warn(ctx context.Context, change *change) error {
	// The part before a "#" may be borrowed, and a warning must not be used up by someone else.
	warning := change.Sanction
	isOwn := !strings.Contains(c.job.identity, "#") || c.Judge.NamesIn(ctx, c.job.room, c.job.identity)[0].User() == warning.User
	if !isOwn && change.hasWaited() {
		return nil
	}
	found, err := c.send(ctx, noticeCopy{notice: noticeOf(warning)})
	if deliveries, keepsThem := c.Warnings.(Deliveries); found && isOwn && keepsThem {
		return deliveries.WarningDelivered(ctx, warning.ID, c.Now())
	}
	return err
}

// warningsOf returns the ids of the warnings that the orders answer for.
func warningsOf(orders []*order) []string {
	var ids []string
	for _, o := range orders {
		for _, c := range o.changes {
			if c.Type == gate.EventWarning && !o.isForeign {
				ids = append(ids, c.Sanction.ID)
			}
		}
	}
	return ids
}

func (e *Enforcer) markWarningsSent(ctx context.Context, finished []*order) {
	if ids := warningsOf(finished); len(ids) > 0 && e.Warnings != nil {
		_ = e.Warnings.WarningsSent(ctx, ids) // If it fails, they are sent again under the same ids.
	}
}

// resumeWarnings takes on the unsent warnings from before this replica's start, and those that
// another has left for a while, since it may have died.
func (e *Enforcer) resumeWarnings(ctx context.Context) {
	if e.Warnings == nil {
		return
	}
	started := e.Now()
	loop.Repeat(ctx, e.Log, "resuming unsent warnings", timing.Audit, func(ctx context.Context) error {
		own := map[string]bool{}
		for _, id := range warningsOf(e.orders.list()) {
			own[id] = true
		}
		unsent, err := e.Warnings.UnsentWarnings(ctx, maxWarningsTaken)
		var events []gate.Event
		for _, s := range unsent {
			if !own[s.ID] && s.IssuedAt.Before(later(started, e.Now().Add(-timing.Audit))) {
				events = append(events, gate.Event{Type: gate.EventWarning, At: s.IssuedAt, Scope: s.Scope, Sanction: &s})
			}
		}
		e.Enforce(ctx, events)
		return err
	})
}
