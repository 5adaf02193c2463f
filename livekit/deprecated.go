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
// request's context ends it. Sanctions reach such a connection only through the room API.
//
// Deprecated: Use [Proxy.Serve].
func (e *Enforcer) Proxy(w http.ResponseWriter, r *http.Request) error {
	s, err := NewProxy(ProxyConfig{
		Server: e.server,
		Judge:  e.judge,
		// No log is followed here, so the enforcer must not wait for this proxy.
		Presence: NewPresence(e.server, e.judge, nil, e.log),
		Enforcer: e,
		RoomSeen: e.RoomSeen,
		Observer: e.observer,
	}).serve(w, r)
	if s == nil || err != nil {
		return err
	}
	defer context.AfterFunc(r.Context(), s.hangUp)()
	<-s.liveKitClosed
	return nil
}

// ReceiveWebhook takes a webhook from LiveKit.
//
// Deprecated: Use [Webhooks.Receive].
func (e *Enforcer) ReceiveWebhook(r *http.Request) error {
	return NewWebhooks(e.server, e.presence, e, e.observer, e.RoomSeen).Receive(r)
}

// Rooms returns the live rooms that any of the scopes covers.
//
// Deprecated: Use [Presence.Rooms].
func (e *Enforcer) Rooms(ctx context.Context, scopes []gate.Scope) ([]LiveRoom, error) {
	return e.presence.Rooms(ctx, scopes)
}

// Participants returns who is in a room.
//
// Deprecated: Use [Presence.Participants].
func (e *Enforcer) Participants(ctx context.Context, room gate.Room) ([]Participant, error) {
	return e.presence.Participants(ctx, room)
}
