package livekit

import (
	"context"
	"log/slog"
	"net/http"

	"github.com/gatehouse-gate/gatehouse/gate"
	"github.com/gatehouse-gate/gatehouse/internal/live/proxy"
	"github.com/gatehouse-gate/gatehouse/internal/shed"
)

// EventLog is the part of the store that a [Proxy] follows.
type EventLog interface {
	// Newest returns the end of the log.
	Newest(ctx context.Context) (gate.Position, error)
	// Changes returns whom up to limit events after from concern, or [gate.ErrUnknownPosition].
	Changes(ctx context.Context, from gate.Position, limit int) (gate.Changes, error)
}

// oneRegionLog is an [EventLog] as the enforcer follows it.
type oneRegionLog struct{ EventLog }

func (l oneRegionLog) ChangedUsers(ctx context.Context, from gate.Position, limit int) ([]gate.User, gate.Position, error) {
	changes, err := l.Changes(ctx, from, limit)
	return convertEach(changes.Entries, func(e gate.Entry) gate.User { return e.User }), changes.To, err
}

// LinkedEventsAfter is needed only for the changes of other regions, and a [Directory] has none.
func (oneRegionLog) LinkedEventsAfter(context.Context, int64, int) ([]gate.Event, error) {
	return nil, nil
}

// ProxyConfig is what a [Proxy] is made from. Every field is required.
type ProxyConfig struct {
	Server   *Server
	Judge    *gate.Judge
	Presence *Presence
	Enforcer *Enforcer
	Events   EventLog
	RoomSeen RoomSeenFunc
	Observer Observer
	Log      *slog.Logger
}

// Proxy stands between clients and LiveKit's signalling. It refuses a banned user's
// token, however valid, and passes a muted user's on without the muted rights. While
// [Proxy.Run] runs, it also ends the calls that it holds when a sanction covers them.
type Proxy struct {
	config ProxyConfig
	inner  *proxy.Proxy
}

// NewProxy returns a proxy in front of the server.
func NewProxy(c ProxyConfig) *Proxy {
	inner := &proxy.Proxy{
		Server: c.Server.inner, Judge: c.Judge, Enforcer: c.Enforcer.inner, RoomSeen: c.RoomSeen, Proxied: c.Observer.Proxied,
		LimitHit: func(string) {}, Buffers: shed.NewBudget(shed.DefaultMiB<<20, func() {}),
	}
	return &Proxy{config: c, inner: inner}
}

// ProxyPaths returns the only paths that [Proxy.Serve] passes on.
func ProxyPaths() []string { return proxy.Paths() }

// Serve checks a signalling request's token and the decision, and passes the request on
// to LiveKit. An error has not been written to w. A WebSocket goes on after Serve has
// returned, until either side or [Proxy.Close] ends it.
func (p *Proxy) Serve(w http.ResponseWriter, r *http.Request) error { return p.inner.Serve(w, r) }

// Run follows the log, and brings this proxy's sockets in line with it, until ctx is done.
// It then closes the proxy.
func (p *Proxy) Run(ctx context.Context) {
	defer p.Close()
	p.config.Enforcer.inner.Follow(ctx, oneRegionLog{p.config.Events})
}

// Close hangs up on every client, and takes no further ones. Their media goes on, and
// they resume through another replica.
func (p *Proxy) Close() { p.inner.Close() }

// IsServerAPIPath reports whether [ServerAPI.Serve] passes a path on.
func IsServerAPIPath(path string) bool { return proxy.IsServerAPIPath(path) }

// ServerAPI passes on what backends and agent workers send to LiveKit, for an application
// that has one URL for everything. A participant's token can carry admin rights too, so a
// token that names someone is held to that user's sanctions.
type ServerAPI struct{ inner *proxy.ServerAPI }

// NewServerAPI returns the way through to the server's API.
func NewServerAPI(server *Server, judge *gate.Judge) *ServerAPI {
	return &ServerAPI{proxy.NewServerAPI(server.inner, judge)}
}

// Serve checks a request and passes it on. An error has not been written to w. For a
// worker's WebSocket it returns when that ends, or when the request's context is cancelled.
func (a *ServerAPI) Serve(w http.ResponseWriter, r *http.Request) error { return a.inner.Serve(w, r) }
