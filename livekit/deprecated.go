package livekit

import (
	"context"
	"log/slog"
	"net/http"

	"github.com/gatehouse-gate/gatehouse/gate"
)

// NewEnforcer returns an enforcer that shares nothing with other replicas, and sweeps
// without a pause.
//
// Deprecated: Use [NewEnforcerWith].
func NewEnforcer(server *Server, judge *gate.Judge, observer Observer, log *slog.Logger) *Enforcer {
	presence := NewPresence(server, judge, nil, log)
	return NewEnforcerWith(EnforcerConfig{Server: server, Judge: judge, Presence: presence, Observer: observer, Log: log})
}

// Proxy serves a signalling request, and returns when its connection ends. Cancelling the
// request's context ends it. Other replicas' sanctions reach it only through the room API.
//
// Deprecated: Use [Proxy.Serve].
func (e *Enforcer) Proxy(w http.ResponseWriter, r *http.Request) error {
	c := ProxyConfig{Server: e.config.Server, Judge: e.config.Judge, Enforcer: e, RoomSeen: e.RoomSeen, Observer: e.config.Observer}
	return NewProxy(c).inner.ServeWhole(w, r)
}

// ReceiveWebhook takes a webhook from LiveKit.
//
// Deprecated: Use [Webhooks.Receive].
func (e *Enforcer) ReceiveWebhook(r *http.Request) error {
	return NewWebhooks(e.config.Server, e.config.Presence, e, e.config.Observer, e.RoomSeen).Receive(r)
}

// Rooms returns the live rooms that any of the scopes covers.
//
// Deprecated: Use [Presence.Rooms].
func (e *Enforcer) Rooms(ctx context.Context, scopes []gate.Scope) ([]LiveRoom, error) {
	return e.config.Presence.Rooms(ctx, scopes)
}

// Participants returns who is in a room.
//
// Deprecated: Use [Presence.Participants].
func (e *Enforcer) Participants(ctx context.Context, room gate.Room) ([]Participant, error) {
	return e.config.Presence.Participants(ctx, room)
}
