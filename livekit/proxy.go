package livekit

import (
	"context"
	"errors"
	"log/slog"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/gorilla/websocket"
	lk "github.com/livekit/protocol/livekit"

	"github.com/gatehouse-gate/gatehouse/gate"
	"github.com/gatehouse-gate/gatehouse/internal/jobs/loop"
)

// EventLog is the part of the store that a [Proxy] follows.
type EventLog interface {
	// Newest returns the end of the log.
	Newest(ctx context.Context) (gate.Position, error)
	// Changes returns whom up to limit events after from concern, or [gate.ErrUnknownPosition].
	Changes(ctx context.Context, from gate.Position, limit int) (gate.Changes, error)
}

// RoomSeenFunc is told that a room has started, or that someone has arrived in one. It
// must not block.
type RoomSeenFunc = func(room string, started bool)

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
	server   *Server
	judge    *gate.Judge
	presence *Presence
	enforcer *Enforcer
	events   EventLog
	roomSeen RoomSeenFunc
	observer Observer
	log      *slog.Logger

	sockets *socketTable
}

// NewProxy returns a proxy in front of the server.
func NewProxy(c ProxyConfig) *Proxy {
	return &Proxy{
		server:   c.Server,
		judge:    c.Judge,
		presence: c.Presence,
		enforcer: c.Enforcer,
		events:   c.Events,
		roomSeen: c.RoomSeen,
		observer: c.Observer,
		log:      c.Log,
		sockets:  newSocketTable(),
	}
}

// ProxyPaths returns the only paths that [Proxy.Serve] passes on.
func ProxyPaths() []string { return []string{"/rtc", "/rtc/validate", "/rtc/v1", "/rtc/v1/validate"} }

// Serve checks a signalling request's token and the decision, and passes the request on
// to LiveKit. An error has not been written to w. A WebSocket goes on after Serve has
// returned, until either side or [Proxy.Close] ends it.
func (p *Proxy) Serve(w http.ResponseWriter, r *http.Request) error {
	_, err := p.serve(w, r)
	return err
}

// Close hangs up on every client, and takes no further ones. Their media goes on, and
// they resume through another replica.
func (p *Proxy) Close() {
	for _, s := range p.sockets.close() {
		s.hangUp()
	}
}

// serve returns the socket, if the request has become one.
func (p *Proxy) serve(w http.ResponseWriter, r *http.Request) (*socket, error) {
	if !slices.Contains(ProxyPaths(), r.URL.Path) {
		return nil, gate.Errorf(gate.NotFound, "only LiveKit's signalling paths are passed on")
	}
	if err := refuseLoop(r); err != nil {
		return nil, err
	}
	join, err := p.server.readJoin(r)
	if err != nil {
		return nil, err
	}
	room := p.judge.Locate(join.room)
	decision, connection, err := p.judge.Enter(r.Context(), gate.ViaProxy, room, join.identity)
	if err != nil {
		return nil, err
	}
	if err := join.mute(decision.Muted); err != nil {
		return nil, err
	}
	if strings.HasSuffix(r.URL.Path, "/validate") || !websocket.IsWebSocketUpgrade(r) {
		return nil, p.server.forward(w, r, join.query, join.token)
	}

	upstream, greeting, err := p.server.dial(r, join)
	if refusal, refused := errors.AsType[*handshakeRefusal](err); refused {
		refusal.writeTo(w)
		return nil, nil //nolint:nilnil // LiveKit's own answer has been passed on.
	}
	if err != nil {
		return nil, liveKitOutage(err)
	}
	s := newSocket(upstream, room, connection, p.judge.UserRules.UsersOf(join.identity), join.session(greeting))
	// A token does not change the permissions of a participant that resumes.
	if !join.resumes() {
		s.muted = decision.Muted
	}
	if err := p.recheck(r.Context(), s); err != nil {
		s.hangUp()
		return nil, err
	}
	if !s.accept(w, r) {
		s.hangUp()
		return nil, nil //nolint:nilnil // The client has been told what its handshake lacks.
	}
	p.register(r.Context(), s, greeting)
	return s, nil
}

// recheck runs when LiveKit has accepted a connection, before the client hears of it. A ban
// that landed during the handshake may have had its pass before LiveKit listed the connection.
func (p *Proxy) recheck(ctx context.Context, s *socket) error {
	p.roomSeen(s.room.Name, false)
	p.presence.saw(s.room.Name, s.connection.Identity)
	p.enforcer.arrive(arrival{room: s.room.Name, connection: s.connection, noticeOnly: p.followsLog()})

	decisions, err := p.judge.Review(ctx, s.room, s.connection)
	if err != nil {
		return err
	}
	if refusal := decisions[0].Refusal; refusal != nil {
		p.judge.Hit(refusal, gate.ViaProxy)
		s.leaveLiveKit()
	}
	return decisions[0].Err()
}

const (
	// shareTimeout is how long a join waits for the other replicas to be able to know of it.
	shareTimeout = 100 * time.Millisecond
	// endedTerm is how long a connection that the proxy has ended can still be counted.
	endedTerm = 10 * time.Second
)

// register enters a socket into the tables, and starts to relay its messages. That runs in
// goroutines of its own, so that an idle call keeps none of the HTTP server's memory.
func (p *Proxy) register(ctx context.Context, s *socket, greeting message) {
	p.observer.Proxied(1)
	var shared <-chan struct{}
	added := p.sockets.add(s, func(checked int64) { shared = p.presence.proxied.add(s.describe(checked)) })
	if added {
		loop.SleepOrWake(ctx, shareTimeout, shared)
	} else {
		s.hangUp()
	}
	go s.relayFromClient()
	go func() {
		last := s.relayFromLiveKit(greeting)
		p.unregister(s, last)
	}()
}

// unregister runs when LiveKit's side of a socket has ended with that message.
func (p *Proxy) unregister(s *socket, last message) {
	p.sockets.remove(s)
	p.observer.Proxied(-1)
	switch {
	case s.endedByProxy():
		// Whoever is ending it reports the result.
	case p.followsLog() && last.leave().GetReason() == lk.DisconnectReason_PARTICIPANT_REMOVED:
		// A sweep or a webhook was quicker than the log. The sanction's answer still counts it.
		ctx, cancel := context.WithTimeout(context.Background(), callTimeout)
		defer cancel()
		p.finishEnding(s, p.newestSeq(ctx, 0), 0)
	default:
		// The media may outlive the socket.
		p.presence.saw(s.room.Name, s.connection.Identity)
		p.presence.proxied.remove(s.id)
	}
}

// followsLog is false only behind the deprecated [Enforcer.Proxy].
func (p *Proxy) followsLog() bool { return p.events != nil }
