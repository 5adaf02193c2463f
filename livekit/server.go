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
	"slices"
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
	s.transport.MaxIdleConnsPerHost = 2 * sweepConcurrency
	s.transport.ResponseHeaderTimeout = handshakeTimeout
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
	if ctx, err = twirp.WithHTTPRequestHeaders(ctx, http.Header{"Authorization": {"Bearer " + token}, fromGateHeader: {"1"}}); err != nil {
		return out, false, err
	}
	out, err = method(ctx, in)
	switch codeOf(err) {
	case twirp.NotFound:
		// A plain 404, as from a wrong URL, has the code bad_route and stays an error.
		return out, false, nil
	case twirp.Unauthenticated:
		return out, false, s.explainRefusal(offset)
	case twirp.Unavailable, twirp.DeadlineExceeded:
		return out, false, fmt.Errorf("%w: %w", errNoAnswer, err)
	default:
		if errors.Is(err, context.DeadlineExceeded) {
			return out, false, fmt.Errorf("%w: %w", errNoAnswer, err)
		}
		return out, err == nil, err
	}
}

// errNoAnswer marks a call that LiveKit, or the node that it is about, did not answer.
var errNoAnswer = errors.New("no answer")

// codeOf returns the code with which LiveKit refused a call, if it did.
func codeOf(err error) twirp.ErrorCode {
	if failure, ok := errors.AsType[twirp.Error](err); ok {
		return failure.Code()
	}
	return twirp.NoError
}

// ErrKeyRefused is the failure of a call whose key or secret LiveKit does not know. It leaves
// out LiveKit's own message, which quotes the token.
var ErrKeyRefused = gate.Errorf(gate.Unavailable, "LiveKit refuses the gate's API key or secret")

// explainRefusal names why LiveKit refused a token that was signed for that offset.
func (s *Server) explainRefusal(assumed time.Duration) error {
	offset := s.clock.ahead()
	if (offset - assumed).Abs() < clockSlack {
		return ErrKeyRefused
	}
	return gate.Errorf(gate.Unavailable, "LiveKit's clock is %v from the gate's, which the next call allows for", offset.Round(time.Second))
}

// RefusedKeys returns those of [Config.OtherKeys] that LiveKit refuses, sorted.
func (s *Server) RefusedKeys(ctx context.Context) []string {
	var refused []string
	for _, key := range slices.Sorted(maps.Keys(s.secrets)) {
		other, err := NewServer(Config{URL: s.url.String(), APIKey: key, APISecret: s.secrets[key]})
		if err != nil || key == s.key {
			continue
		}
		other.clock = s.clock
		if errors.Is(other.Ping(ctx), ErrKeyRefused) {
			refused = append(refused, key)
		}
		other.transport.CloseIdleConnections()
	}
	return refused
}
