package livekit

import (
	"context"
	"net/http"

	"github.com/gatehouse-gate/gatehouse/gate"
)

// Proxy serves a signalling request.
//
// Deprecated: Use [Proxy.Serve].
func (e *Enforcer) Proxy(w http.ResponseWriter, r *http.Request) error {
	config := ProxyConfig{Server: e.server, Judge: e.judge, Enforcer: e, Observer: e.observer, RoomSeen: e.RoomSeen}
	return NewProxy(config).Serve(w, r)
}

// ReceiveWebhook takes a webhook from LiveKit.
//
// Deprecated: Use [Webhooks.Receive].
func (e *Enforcer) ReceiveWebhook(r *http.Request) error {
	return NewWebhooks(e.server, e, e.observer, e.RoomSeen).Receive(r)
}

// Rooms returns the live rooms that any of the scopes covers.
//
// Deprecated: Use [Presence.Rooms].
func (e *Enforcer) Rooms(ctx context.Context, scopes []gate.Scope) ([]LiveRoom, error) {
	return NewPresence(e.server, e.judge).Rooms(ctx, scopes)
}

// Participants returns who is in a room.
//
// Deprecated: Use [Presence.Participants].
func (e *Enforcer) Participants(ctx context.Context, room gate.Room) ([]Participant, error) {
	return NewPresence(e.server, e.judge).Participants(ctx, room)
}
