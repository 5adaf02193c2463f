package livekit

import (
	"context"
	"errors"
	"slices"
	"time"

	lk "github.com/livekit/protocol/livekit"

	"github.com/gatehouse-gate/gatehouse/gate"
)

// maxUpdates bounds how often one correction chases a decision that keeps changing.
const maxUpdates = 4

var errUnsettled = errors.New("the participant's sanctions keep changing")

// correction brings one connection in line with the decision. Every trigger ends here.
type correction struct {
	*Enforcer
	room gate.Room
	who  *lk.ParticipantInfo
	// orders are the changes that led here, if any did.
	orders []*order
}

// needed reports whether d leaves anything to do.
func (m *correction) needed(d gate.Decision) bool {
	has := permissionsOf(m.who.GetPermission())
	return d.Refusal != nil || d.Undecided || !has.equal(has.under(d.Muted)) || (d.Mute != nil && m.listening() && !m.knows(d))
}

func (m *correction) run(ctx context.Context) error {
	connection := m.server.connectionOf(m.who)
	for _, o := range m.orders {
		// Whoever is there when a kick is first carried out began before it, whatever
		// the clocks of two machines say.
		if o.event.Type == gate.EventKick && o.answered != nil && connection.Began.After(o.event.At) {
			connection.Began = o.event.At
		}
	}
	restored := false
	// Another replica may act on a newer decision while this one acts on an older,
	// so whoever changes a permission decides again afterwards.
	for range maxUpdates {
		d, err := m.judge.ReviewFresh(ctx, m.room, connection)
		if err != nil {
			m.observer.Failed("decide")
			return err
		}
		if d.Refusal != nil {
			return m.remove(ctx, d.Refusal)
		}
		has := permissionsOf(m.who.GetPermission())
		_, taken := has.unmuted()
		muted := d.Muted
		if d.Undecided {
			muted |= taken.channels() // What is not known restores nothing.
		}
		if want := has.under(muted); !has.equal(want) {
			if found, err := m.update(ctx, want, muted); err != nil || !found {
				return err
			}
			restored = taken != 0
			continue
		}
		if d.Undecided {
			m.observer.Failed("decide")
			if len(m.orders) == 0 {
				return nil // A room whose places are never found must not make every sweep fail.
			}
			return d.Err()
		}
		return m.notify(ctx, d, restored)
	}
	return errUnsettled
}

func (m *correction) remove(ctx context.Context, cause *gate.Sanction) error {
	found, err := m.server.remove(ctx, m.room.Name, m.who.GetIdentity(), cause)
	if err != nil {
		m.observer.Failed("remove")
		return err
	}
	if !found {
		return nil
	}
	m.observer.Acted("remove", m.delay(cause.IssuedAt))
	m.judge.Hit(cause, gate.ViaEnforcer)
	m.credit(func(r *gate.Enforcement) { r.Removed++ }, gate.Ban, gate.Kick)
	return nil
}

func (m *correction) update(ctx context.Context, want permissions, muted gate.Channels) (found bool, err error) {
	action := "mute"
	if muted == 0 {
		action = "unmute"
	}
	permission := want.with(m.who.GetPermission())
	if found, err = m.server.setPermission(ctx, m.room.Name, m.who.GetIdentity(), permission); err != nil {
		m.observer.Failed(action)
	}
	if !found {
		return false, err
	}
	m.who.Permission = permission
	var changed time.Time
	if len(m.orders) > 0 {
		changed = m.orders[0].event.At
	}
	m.observer.Acted(action, m.delay(changed))
	m.credit(func(r *gate.Enforcement) { r.Updated++ }, gate.Mute)
	return true, nil
}

// delay is how long the connection has been out of line with a change.
func (m *correction) delay(changed time.Time) time.Duration {
	if changed.IsZero() {
		return 0
	}
	return max(time.Nanosecond, min(time.Since(changed), time.Since(m.server.connectionOf(m.who).Began)))
}

// credit counts an action for the orders of the kinds that call for it.
func (m *correction) credit(count func(*gate.Enforcement), kinds ...gate.Kind) {
	for _, o := range m.orders {
		if slices.Contains(kinds, o.event.Sanction.Kind) {
			o.report(func(o *order) { count(&o.result) })
		}
	}
}
