package livekit

import (
	"context"
	"net/http"
	"slices"
	"time"

	"github.com/gatehouse-gate/gatehouse/gate"
)

// ProxyConfig is what a [Proxy] is made from.
type ProxyConfig struct {
	Server   *Server
	Judge    *gate.Judge
	Enforcer *Enforcer
	Observer Observer
	// RoomSeen is told when someone arrives in a room. It must not block.
	RoomSeen RoomSeenFunc
}

// RoomSeenFunc is told that a room has started, or that someone has arrived in one.
type RoomSeenFunc = func(room string, started bool)

// Proxy stands between clients and LiveKit's signalling. It refuses a banned user's
// token, however valid, and passes a muted user's on without the muted rights.
type Proxy struct {
	server   *Server
	judge    *gate.Judge
	enforcer *Enforcer
	observer Observer
	roomSeen RoomSeenFunc
}

// NewProxy returns a proxy in front of the server.
func NewProxy(c ProxyConfig) *Proxy {
	return &Proxy{server: c.Server, judge: c.Judge, enforcer: c.Enforcer, observer: c.Observer, roomSeen: c.RoomSeen}
}

// ProxyPaths returns the only paths that [Proxy.Serve] passes on.
func ProxyPaths() []string { return []string{"/rtc", "/rtc/validate", "/rtc/v1", "/rtc/v1/validate"} }

// Serve checks a signalling request's token and the decision, and passes the
// request on to LiveKit. It returns when the connection ends, or with an error
// that has not been written to w. Cancelling the request's context ends it.
func (p *Proxy) Serve(w http.ResponseWriter, r *http.Request) error {
	if !slices.Contains(ProxyPaths(), r.URL.Path) {
		return gate.Errorf(gate.NotFound, "only LiveKit's signalling paths are passed on")
	}
	began := time.Now()
	join, err := p.server.readJoin(r)
	if err != nil {
		return err
	}
	room := p.judge.Atlas.Locate(join.room)
	decision, err := p.judge.Admit(r.Context(), gate.ViaProxy, room, join.identity)
	if err != nil {
		return err
	}
	if err := join.mute(decision.Muted); err != nil {
		return err
	}
	upgraded := false
	err = p.server.forward(w, r, join.query, join.token, func() error {
		if err := p.recheck(r.Context(), room, gate.Connection{Identity: join.identity, Began: began}); err != nil {
			return err
		}
		upgraded = true
		p.observer.Proxied(1)
		return nil
	})
	if upgraded {
		p.observer.Proxied(-1)
	}
	return err
}

// recheck runs when LiveKit has accepted a connection, before the client hears of
// it. A ban that landed during the handshake may have had its pass before LiveKit
// listed the connection, and one that lands about now is caught by the later look.
func (p *Proxy) recheck(ctx context.Context, room gate.Room, c gate.Connection) error {
	p.roomSeen(room.Name, false)
	p.enforcer.arrive(arrival{room: room.Name, connection: c})
	decisions, err := p.judge.Review(ctx, room, c)
	if err != nil {
		return err
	}
	if s := decisions[0].Refusal; s != nil && s.Kind == gate.Kick && !s.Active(time.Now()) {
		return nil // The later look settles a kick by LiveKit's own record of the join.
	}
	p.judge.Hit(decisions[0].Refusal, gate.ViaProxy)
	return decisions[0].Err()
}
