package livekit

import (
	"net/http"
	"net/url"
	"regexp"
	"strings"
	"time"

	"github.com/gorilla/websocket"
	"github.com/livekit/protocol/auth"

	"github.com/gatehouse-gate/gatehouse/gate"
)

// serverCallTimeout is long, because a call that dials a phone waits until it is answered.
const serverCallTimeout = 10 * time.Minute

// twirpPath has no room for a segment that anything on the way could read as "..".
var twirpPath = regexp.MustCompile(`^/twirp/(\w+(?:\.\w+)*/\w+)$`)

// IsServerAPIPath reports whether [ServerAPI.Serve] passes a path on.
func IsServerAPIPath(path string) bool {
	return path == "/" || path == "/agent" || twirpPath.MatchString(path)
}

// ServerAPI passes on what backends and agent workers send to LiveKit, for an application
// that has one URL for everything. A participant's token can carry admin rights too, so a
// token that names someone is held to that user's sanctions.
type ServerAPI struct {
	server    *Server
	judge     *gate.Judge
	transport *http.Transport
}

// NewServerAPI returns the way through to the server's API.
func NewServerAPI(server *Server, judge *gate.Judge) *ServerAPI {
	transport := server.transport.Clone()
	transport.ResponseHeaderTimeout = serverCallTimeout
	return &ServerAPI{server: server, judge: judge, transport: transport}
}

// Serve checks a request and passes it on. An error has not been written to w. For a
// worker's WebSocket it returns when that ends, or when the request's context is cancelled.
func (a *ServerAPI) Serve(w http.ResponseWriter, r *http.Request) error {
	if !IsServerAPIPath(r.URL.Path) {
		return gate.Errorf(gate.NotFound, "there is no such route")
	}
	if err := refuseLoop(r); err != nil {
		return err
	}
	if r.URL.Path == "/" {
		return a.server.forward(w, r, url.Values{}, "") // It is LiveKit's health check.
	}
	query := r.URL.Query()
	token, err := takeToken(r, query)
	if err != nil {
		return err
	}
	grants, _, err := a.server.verify(token, tokenLeeway)
	if err != nil {
		return err
	}
	if grants.Identity != "" {
		if err := a.checkParticipant(r, grants); err != nil {
			return err
		}
	}
	return a.forward(w, r, query, token)
}

// checkParticipant refuses a call that the token's user may not make in the token's room.
func (a *ServerAPI) checkParticipant(r *http.Request, grants *auth.ClaimGrants) error {
	room := gate.Room{Scope: gate.Platform}
	if grants.Video != nil && grants.Video.Room != "" {
		room = a.judge.Locate(grants.Video.Room)
	}
	d, err := a.judge.Admit(r.Context(), gate.ViaProxy, room, grants.Identity)
	if err != nil || d.Muted == 0 {
		return err
	}
	return a.checkMuted(r, room, d.Muted)
}

// forward passes r on with its body, and with this token and no other. LiveKit looks for a
// token in the query or the body only if the header has none.
func (a *ServerAPI) forward(w http.ResponseWriter, r *http.Request, query url.Values, token string) error {
	// A writer without deadlines needs none lifted.
	control := http.NewResponseController(w)
	_ = control.SetWriteDeadline(time.Now().Add(serverCallTimeout))

	return passOn(w, r, a.transport, func(out *http.Request) {
		out.URL = a.server.target(r, query)
		out.Header = forwardedHeader(r, token)
		if websocket.IsWebSocketUpgrade(r) {
			copyUpgradeHeaders(out.Header, r.Header)
		}
	})
}

func copyUpgradeHeaders(to, from http.Header) {
	to.Set("Connection", "Upgrade")
	to.Set("Upgrade", "websocket")
	for name, values := range from {
		if strings.HasPrefix(name, "Sec-Websocket-") {
			to[name] = values
		}
	}
}
