// Package livekit is the gate's side of LiveKit: it mints join tokens, keeps live
// rooms in line with the decision, receives webhooks and proxies signalling.
package livekit

import (
	"context"
	"crypto/hmac"
	"crypto/sha256"
	"errors"
	"fmt"
	"maps"
	"net/http"
	"net/url"
	"strings"
	"sync"
	"time"

	"github.com/livekit/protocol/auth"
	lk "github.com/livekit/protocol/livekit"
	"github.com/twitchtv/twirp"

	"github.com/gatehouse-gate/gatehouse/gate"
)

const (
	// callTimeout is the deadline of one call to LiveKit's room API.
	callTimeout = 2 * time.Second
	// clockSlack is how far apart the two clocks may be before the gate has measured them.
	clockSlack = 6 * time.Minute
)

// Config names a LiveKit server.
type Config struct {
	// URL has the scheme ws, wss, http or https.
	URL string
	// APIKey and APISecret sign what the gate mints and calls.
	APIKey, APISecret string
	// OtherKeys are the server's further keys, with their secrets.
	OtherKeys map[string]string
}

// Server is a LiveKit server and the keys to it.
type Server struct {
	url *url.URL
	key string
	// macs holds hashes that are keyed with its secret.
	macs      sync.Pool
	secrets   map[string]string
	transport *http.Transport
	rooms     lk.RoomService
	clock     *clock
}

// NewServer checks c, and makes no call.
func NewServer(c Config) (*Server, error) {
	base, err := url.Parse(c.URL)
	if err != nil || base.Hostname() == "" {
		return nil, errors.New("not a URL such as wss://livekit.example.com")
	}
	switch base.Scheme {
	case "ws", "wss":
		base.Scheme = strings.Replace(base.Scheme, "ws", "http", 1)
	case "http", "https":
	default:
		return nil, fmt.Errorf("the scheme must be ws, wss, http or https, and is %q", base.Scheme)
	}
	base.Path = strings.TrimRight(base.Path, "/")

	s := &Server{url: base, key: c.APIKey, secrets: map[string]string{}}
	s.clock = &clock{measured: make(chan struct{})}
	s.macs.New = func() any { return hmac.New(sha256.New, []byte(c.APISecret)) }
	maps.Copy(s.secrets, c.OtherKeys)
	s.secrets[c.APIKey] = c.APISecret
	s.transport = http.DefaultTransport.(*http.Transport).Clone() //nolint:forcetypeassert // The standard library's own value.
	s.transport.MaxIdleConnsPerHost = 2 * passConcurrency
	s.transport.ResponseHeaderTimeout = 15 * time.Second
	// The SDK's client retries and outlives its caller's deadline, so the plain one is used.
	s.rooms = lk.NewRoomServiceProtobufClient(base.String(), &http.Client{Transport: dateReader{s.transport, s.clock}})
	return s, nil
}

// call makes one call with a deadline, and with the right to list rooms and to
// administer the named one. It returns a zero answer if the room or the
// participant is not there, since nothing then remains to be done.
func call[In, Out any](ctx context.Context, s *Server, room string, method func(context.Context, In) (Out, error), in In) (out Out, found bool, err error) {
	grant := &auth.VideoGrant{RoomList: true, RoomAdmin: room != "", Room: room}
	// The token is valid by either clock. It never leaves the gate but to LiveKit.
	offset := s.clock.ahead()
	validFrom := time.Now().Add(min(0, offset) - clockSlack)
	token, err := s.sign(&claims{Video: grant}, validFrom, offset.Abs()+2*clockSlack)
	if err != nil {
		return out, false, err
	}
	ctx, cancel := context.WithTimeout(ctx, callTimeout)
	defer cancel()
	if ctx, err = twirp.WithHTTPRequestHeaders(ctx, http.Header{"Authorization": {"Bearer " + token}}); err != nil {
		return out, false, err
	}
	out, err = method(ctx, in)
	switch codeOf(err) {
	case twirp.NotFound:
		// A plain 404, as from a wrong URL, has the code bad_route and stays an error.
		return out, false, nil
	case twirp.Unauthenticated:
		return out, false, s.explainRefusal(offset)
	default:
		return out, err == nil, err
	}
}

// codeOf returns the code with which LiveKit refused a call, if it did.
func codeOf(err error) twirp.ErrorCode {
	if failure, ok := errors.AsType[twirp.Error](err); ok {
		return failure.Code()
	}
	return twirp.NoError
}

// errKeyRefused leaves out LiveKit's own message, which quotes the token.
var errKeyRefused = gate.Errorf(gate.Unavailable, "LiveKit refuses the gate's API key or secret")

// explainRefusal names why LiveKit refused a token that was signed for that offset.
func (s *Server) explainRefusal(assumed time.Duration) error {
	offset := s.clock.ahead()
	if (offset - assumed).Abs() < clockSlack {
		return errKeyRefused
	}
	return gate.Errorf(gate.Unavailable, "LiveKit's clock is %v from the gate's, which the next call allows for", offset.Round(time.Second))
}

// listRooms returns the named rooms that exist, or all if none is named.
func (s *Server) listRooms(ctx context.Context, names ...string) ([]*lk.Room, error) {
	answer, _, err := call(ctx, s, "", s.rooms.ListRooms, &lk.ListRoomsRequest{Names: names})
	return answer.GetRooms(), err
}

func (s *Server) listParticipants(ctx context.Context, room string) ([]*lk.ParticipantInfo, error) {
	answer, _, err := call(ctx, s, room, s.rooms.ListParticipants, &lk.ListParticipantsRequest{Room: room})
	return answer.GetParticipants(), err
}

// participant returns nil for someone who is not there.
func (s *Server) participant(ctx context.Context, room, identity string) (*lk.ParticipantInfo, error) {
	answer, _, err := call(ctx, s, room, s.rooms.GetParticipant, &lk.RoomParticipantIdentity{Room: room, Identity: identity})
	return answer, err
}

// remove ends a connection because of a ban or a kick.
func (s *Server) remove(ctx context.Context, room, identity string, cause *gate.Sanction) (found bool, err error) {
	// LiveKit Cloud revokes the user's tokens from before the cut-off, in whole seconds.
	// Its default, a minute from now, would keep out someone who is unbanned soon.
	cutOff := s.clock.now().Unix()
	if cause.Active(time.Now()) {
		cutOff++ // Only someone who may rejoin at once keeps the tokens of this second.
	}
	request := &lk.RoomParticipantIdentity{Room: room, Identity: identity, RevokeTokenTs: cutOff}
	_, found, err = call(ctx, s, room, s.rooms.RemoveParticipant, request)
	return found, err
}

// connectionOf returns a participant's connection, with its start on the gate's clock.
func (s *Server) connectionOf(p *lk.ParticipantInfo) gate.Connection {
	joined := time.UnixMilli(p.GetJoinedAtMs())
	if p.GetJoinedAtMs() == 0 {
		joined = time.Unix(p.GetJoinedAt(), 0)
	}
	return gate.Connection{Identity: p.GetIdentity(), Began: s.clock.local(joined)}
}

// setPermission replaces the whole set: LiveKit clears whatever is left out.
func (s *Server) setPermission(ctx context.Context, room, identity string, p *lk.ParticipantPermission) (found bool, err error) {
	request := &lk.UpdateParticipantRequest{Room: room, Identity: identity, Permission: p}
	_, found, err = call(ctx, s, room, s.rooms.UpdateParticipant, request)
	return found, err
}

// Metadata returns the metadata of the named rooms that are live, or of all.
func (s *Server) Metadata(ctx context.Context, names ...string) (map[string]string, error) {
	rooms, err := s.listRooms(ctx, names...)
	metadata := make(map[string]string, len(rooms))
	for _, room := range rooms {
		metadata[room.GetName()] = room.GetMetadata()
	}
	return metadata, err
}

// SetMetadata replaces the metadata of a room, if it is live.
func (s *Server) SetMetadata(ctx context.Context, room, metadata string) error {
	_, _, err := call(ctx, s, room, s.rooms.UpdateRoomMetadata, &lk.UpdateRoomMetadataRequest{Room: room, Metadata: metadata})
	return err
}
