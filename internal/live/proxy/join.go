package proxy

import (
	"crypto/rand"
	"errors"
	"net/http"
	"net/netip"
	"net/url"
	"strings"
	"time"
	"unicode/utf8"

	lk "github.com/livekit/protocol/livekit"

	"github.com/gatehouse-gate/gatehouse/gate"
	"github.com/gatehouse-gate/gatehouse/internal/live/mute"
	"github.com/gatehouse-gate/gatehouse/internal/live/server"
	"github.com/gatehouse-gate/gatehouse/internal/live/timing"
	"github.com/gatehouse-gate/gatehouse/internal/shed"
)

// joinRequest is a client's request to join a room, read as LiveKit reads it.
type joinRequest struct {
	room string
	// identity is the one under which LiveKit lists the connection.
	identity string
	// ip is zero unless clients' addresses count.
	ip netip.Addr
	// token and query are what is passed on. The query holds no token.
	token *server.Token
	query url.Values
	// isResuming is whether the client asks to go on with a session, and claimedSession its word on which.
	isResuming     bool
	claimedSession string
}

// maxFormBytes is as much as the same parameters could take in the query.
const maxFormBytes = http.DefaultMaxHeaderBytes

// maxSuffixBytes bounds the parameter publish, which LiveKit does not.
const maxSuffixBytes = 512

// maxSessionBytes is far above the length of LiveKit's ids.
const maxSessionBytes = 256

// takeToken returns the token that LiveKit would use, and removes any from the parameters.
func takeToken(r *http.Request, parameters url.Values) (string, error) {
	token := parameters.Get("access_token")
	parameters.Del("access_token")
	header := r.Header.Get("Authorization")
	if header == "" {
		return token, nil
	}
	token, isBearer := strings.CutPrefix(header, "Bearer ")
	if !isBearer {
		return "", gate.Errorf(gate.Unauthenticated, `the Authorization header must start with "Bearer "`)
	}
	return token, nil
}

// expiredError refuses a join token that is right but for having run out lately.
type expiredError struct {
	error
	token *server.Token
}

func (e *expiredError) Unwrap() error { return e.error }

// readJoin checks the request's token.
func readJoin(s *server.Server, r *http.Request) (*joinRequest, error) {
	// LiveKit reads a form in the body too, before the query. Both go on as one query.
	r.Body = http.MaxBytesReader(nil, r.Body, maxFormBytes)
	// As at LiveKit, what can be read counts.
	if err := errors.Join(r.ParseForm(), r.ParseMultipartForm(maxFormBytes)); errors.Is(err, shed.ErrShed) { //nolint:gosec // The body is bounded above.
		return nil, shed.ErrShed
	}
	text, err := takeToken(r, r.Form)
	if err != nil {
		return nil, err
	}
	token, err := s.Verify(text, timing.TokenLeeway)
	if err != nil {
		if expired := s.LatelyExpired(text); expired != nil {
			return nil, &expiredError{err, expired}
		}
		return nil, err
	}
	if !server.IsForJoining(token) {
		return nil, server.ErrNoJoinToken()
	}
	join := &joinRequest{room: token.Video.Room, identity: token.Identity, token: token, query: r.Form}

	reconnect := join.query.Get("reconnect")
	join.isResuming, join.claimedSession = reconnect == "1" || reconnect == "true", join.query.Get("sid")

	switch packed, suffix := join.query.Get("join_request"), join.query.Get("publish"); {
	case packed != "":
		join.isResuming, join.claimedSession = readPacked(packed)
	case len(suffix) > maxSuffixBytes || !utf8.ValidString(suffix):
		return nil, gate.Errorf(gate.Invalid, "the parameter publish must be valid UTF-8, of at most %d bytes", maxSuffixBytes)
	case suffix != "":
		join.identity += "#" + suffix
	}
	return join, nil
}

// connection returns the connection that the request asks for, or asks to go on with.
func (j *joinRequest) connection() gate.Connection {
	c := gate.Connection{Identity: j.identity, Origin: j.token.Origin(), Name: j.token.Name, IsService: j.token.IsService(), IP: j.ip}
	if began := j.token.Stamp.Began; began != 0 {
		c.Began = time.UnixMilli(began)
	}
	return c
}

// mute makes the request ask for exactly the rights that these channels leave. So a
// token from during a mute that has ended gets its rights back.
func (j *joinRequest) mute(muted gate.Channels) error {
	has := mute.OfGrant(j.token.Video)
	want := has.Under(muted)
	if !has.Equal(want) {
		if err := j.token.Resign(want.IntoClaims); err != nil {
			return err
		}
	}
	if muted&gate.Data != 0 && !j.isResuming {
		if err := j.hideSuffix(); err != nil {
			return err
		}
	}
	// LiveKit would refuse the whole request of a client that brings metadata which it may not write.
	if want.TookMetadata() {
		j.query.Del("attributes")
		if packed := j.query.Get("join_request"); packed != "" {
			j.query.Set("join_request", withoutMetadata(packed))
		}
	}
	return nil
}

// hideSuffix replaces what publish has added to the identity, now or for an earlier connection,
// since the whole room sees that text.
func (j *joinRequest) hideSuffix() error {
	base := j.token.Origin().Identity
	if j.identity == base {
		return nil
	}
	j.identity = base + "#" + rand.Text()[:8]
	if j.token.Identity == base {
		j.query.Set("publish", j.identity[len(base)+1:])
		return nil
	}
	j.query.Del("publish")
	return j.token.Resign(func(claims map[string]any) { claims["sub"], claims["identity"] = j.identity, j.identity })
}

// session returns LiveKit's id of the participant, or "". LiveKit's first message has it
// for a new participant. For one that resumes, there is only the client's word.
func (j *joinRequest) session(greeting message) string {
	var response lk.SignalResponse
	if greeting.decode(&response) == nil && response.GetJoin() != nil {
		return response.GetJoin().GetParticipant().GetSid()
	}
	if len(j.claimedSession) > maxSessionBytes {
		return ""
	}
	return strings.Clone(j.claimedSession) // A part of the query would keep all of it in memory.
}
