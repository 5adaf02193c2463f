package livekit

import (
	"context"
	"log/slog"
	"net/http"
	"time"

	"github.com/gatehouse-gate/gatehouse/gate"
	"github.com/gatehouse-gate/gatehouse/internal/live/enforce"
)

// UnsentWarnings is the part of the store that lets a warning outlast a restart. A ban or
// a mute needs no such record, since the sweep can tell from a room what is left to do.
type UnsentWarnings interface {
	// UnsentWarnings returns up to limit warnings that were issued and not marked as sent.
	UnsentWarnings(ctx context.Context, limit int) ([]gate.Sanction, error)
	// WarningsSent marks the warnings with these ids.
	WarningsSent(ctx context.Context, ids []string) error
}

// EnforcerConfig is what an [Enforcer] is made from.
type EnforcerConfig struct {
	Server   *Server
	Judge    *gate.Judge
	Presence *Presence
	// Warnings may be nil. A warning that is still unsent is then lost at a restart.
	Warnings UnsentWarnings
	// SweepInterval is the time over which a sweep of many rooms spreads its calls.
	SweepInterval time.Duration
	Observer      Observer
	Log           *slog.Logger
}

// Enforcer compares what LiveKit has with what the decision says, and corrects the
// difference through the room API. It is a [gate.Enforcer], and works only while
// [Enforcer.Run] runs.
type Enforcer struct {
	// RoomSeen is told when [Enforcer.Proxy] or [Enforcer.ReceiveWebhook] sees a room
	// start, or someone arrive in one.
	//
	// Deprecated: Give a [RoomSeenFunc] to [NewProxy] and [NewWebhooks].
	RoomSeen func(room string, started bool)

	config EnforcerConfig
	inner  *enforce.Enforcer
}

// NewEnforcerWith returns an enforcer for the rooms of a server.
func NewEnforcerWith(c EnforcerConfig) *Enforcer {
	health, observesHealth := c.Observer.(HealthObserver)
	if !observesHealth {
		health = noHealthObserver{}
	}
	inner := enforce.New(enforce.Config{
		Server:        c.Server.inner,
		Judge:         c.Judge,
		Presence:      c.Presence.inner,
		Warnings:      c.Warnings,
		SweepInterval: c.SweepInterval,
		Observer: struct {
			Observer
			HealthObserver
		}{c.Observer, health},
		Log: c.Log,
		Now: time.Now,
	})
	return &Enforcer{RoomSeen: func(string, bool) {}, config: c, inner: inner}
}

// Run does the enforcer's work until ctx is done.
func (e *Enforcer) Run(ctx context.Context) { e.inner.Run(ctx) }

// Enforce implements [gate.Enforcer].
func (e *Enforcer) Enforce(ctx context.Context, events []gate.Event) []gate.Enforcement {
	return e.inner.Enforce(ctx, events)
}

// Sweep implements [gate.Enforcer]. It spreads its calls over most of the sweep interval,
// so that it is no burst of load for LiveKit, and a ban does not queue behind it.
func (e *Enforcer) Sweep(ctx context.Context) error { return e.inner.Sweep(ctx) }

// RoomSeenFunc is told that a room has started, or that someone has arrived in one. It
// must not block.
type RoomSeenFunc = func(room string, started bool)

// Webhooks receives what LiveKit reports about its rooms.
type Webhooks struct{ inner *enforce.Webhooks }

// NewWebhooks returns a receiver that has the enforcer look at whoever joins. It uses the
// enforcer's own server and presence.
func NewWebhooks(_ *Server, _ *Presence, enforcer *Enforcer, observer Observer, roomSeen RoomSeenFunc) *Webhooks {
	return &Webhooks{&enforce.Webhooks{Enforcer: enforcer.inner, RoomSeen: roomSeen, Received: observer.WebhookReceived}}
}

// Receive checks that r is a webhook signed by LiveKit, and has the participant that it
// names looked at. Only a hint is taken from it, so one that is late, repeated or out of
// order does no harm.
func (h *Webhooks) Receive(r *http.Request) error { return h.inner.Receive(r) }
