package livekit

import (
	"context"
	"time"

	"github.com/golang-jwt/jwt/v5"
	"github.com/livekit/protocol/auth"

	"github.com/gatehouse-gate/gatehouse/gate"
)

// maxCallLength is for how long after its expiry a token can still be that of a running call.
const maxCallLength = 7 * 24 * time.Hour

// HasSigned reports whether a JWT claims to be from one of the server's keys.
func (s *Server) HasSigned(token string) bool {
	var claims jwt.RegisteredClaims
	_, _, err := jwt.NewParser().ParseUnverified(token, &claims)
	return err == nil && s.secrets[claims.Issuer] != ""
}

// Bearer returns whom a join token is for, and in which room. A call outlasts the token that began
// it, so an expired one counts for as long as that call goes on.
func (s *Server) Bearer(ctx context.Context, token string) (identity, room string, err error) {
	grants, _, err := s.verify(token, tokenLeeway)
	if err != nil {
		var isInCall bool
		if grants, isInCall = s.expiredInCall(ctx, token); !isInCall {
			return "", "", err
		}
	}
	if !isForJoining(grants) {
		return "", "", errNoJoinToken()
	}
	return grants.Identity, grants.Video.Room, nil
}

func isForJoining(grants *auth.ClaimGrants) bool {
	return grants.Video != nil && grants.Video.RoomJoin && grants.Video.Room != "" && grants.Identity != ""
}

func errNoJoinToken() error {
	return gate.Errorf(gate.Unauthenticated, "the token must name an identity and a room to join")
}

// expiredInCall reports whether the token's user is in its room, and joined while it was valid.
func (s *Server) expiredInCall(ctx context.Context, token string) (*auth.ClaimGrants, bool) {
	grants, _, err := s.verify(token, maxCallLength)
	if err != nil || !isForJoining(grants) {
		return nil, false
	}
	var times jwt.RegisteredClaims
	if _, _, err := jwt.NewParser().ParseUnverified(token, &times); err != nil || times.ExpiresAt.After(s.clock.now()) {
		return nil, false
	}
	who, _ := s.participant(ctx, grants.Video.Room, grants.Identity) // Without an answer, it has expired.
	return grants, who != nil && time.Unix(who.GetJoinedAt(), 0).Before(times.ExpiresAt.Add(tokenLeeway))
}
