package livekit

import (
	"cmp"
	"errors"
	"maps"
	"strings"
	"time"

	"github.com/golang-jwt/jwt/v5"
	"github.com/livekit/protocol/auth"

	"github.com/gatehouse-gate/gatehouse/gate"
)

// tokenLeeway is how far outside its times LiveKit still takes a token.
const tokenLeeway = time.Minute

// verify checks a token as LiveKit does, by LiveKit's clock, and returns the secret that
// signed it. Unlike LiveKit, it requires an expiry.
func (s *Server) verify(token string, leeway time.Duration) (grants *auth.ClaimGrants, secret string, err error) {
	var parsed struct {
		jwt.RegisteredClaims
		auth.ClaimGrants
	}
	findSecret := func(*jwt.Token) (any, error) {
		if secret = s.secrets[parsed.Issuer]; secret == "" {
			return nil, errUnknownKey
		}
		return []byte(secret), nil
	}
	_, err = jwt.ParseWithClaims(token, &parsed, findSecret,
		jwt.WithValidMethods([]string{jwt.SigningMethodHS256.Alg()}),
		jwt.WithTimeFunc(s.clock.now),
		jwt.WithLeeway(leeway),
		jwt.WithExpirationRequired())
	if err != nil {
		return nil, "", gate.Errorf(gate.Unauthenticated, "%s", explainToken(err))
	}
	parsed.Identity = cmp.Or(parsed.Subject, parsed.ID)
	return &parsed.ClaimGrants, secret, nil
}

var errUnknownKey = errors.New("the token's API key is unknown")

func explainToken(err error) string {
	switch {
	case errors.Is(err, jwt.ErrTokenMalformed):
		return "the token is missing or is no JWT"
	case errors.Is(err, errUnknownKey):
		return errUnknownKey.Error()
	case errors.Is(err, jwt.ErrTokenExpired):
		return "the token has expired"
	case errors.Is(err, jwt.ErrTokenNotValidYet):
		return "the token is not valid yet by LiveKit's clock"
	case errors.Is(err, jwt.ErrTokenRequiredClaimMissing):
		return "the token has no exp claim: the gate takes no token that never expires"
	default:
		return "the token's signature or claims are not valid"
	}
}

// resign returns a verified token with other permissions, and every other claim as it
// was, known to the gate or not.
func resign(token, secret string, p permissions) (string, error) {
	all := jwt.MapClaims{}
	if _, _, err := jwt.NewParser(jwt.WithJSONNumber()).ParseUnverified(token, all); err != nil {
		return "", err
	}
	// LiveKit reads names in any letter case and merges those that repeat, so every
	// spelling is replaced.
	for name, claim := range all {
		video, isObject := claim.(map[string]any)
		if !isObject || !strings.EqualFold(name, "video") {
			continue
		}
		for _, field := range []string{"canPublish", "canPublishData", "canUpdateOwnMetadata", "canPublishSources"} {
			maps.DeleteFunc(video, func(spelling string, _ any) bool { return strings.EqualFold(spelling, field) })
		}
		video["canPublish"] = p.rights.has(mayPublish)
		video["canPublishData"] = p.rights.has(maySendData)
		video["canUpdateOwnMetadata"] = p.rights.has(mayWriteMetadata)
		if len(p.sources) > 0 {
			video["canPublishSources"] = p.sources
		}
	}
	return jwt.NewWithClaims(jwt.SigningMethodHS256, all).SignedString([]byte(secret))
}
