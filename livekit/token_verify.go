package livekit

import (
	"errors"
	"maps"
	"strings"

	"github.com/golang-jwt/jwt/v5"
	"github.com/livekit/protocol/auth"

	"github.com/gatehouse-gate/gatehouse/gate"
)

// verify checks a token as LiveKit does, and returns the secret that signed it.
func (s *Server) verify(token string) (grants *auth.ClaimGrants, secret string, err error) {
	parsed, err := auth.ParseAPIToken(token)
	if err != nil {
		return nil, "", gate.Errorf(gate.Unauthenticated, "the token is missing or is no JWT")
	}
	if secret = s.secrets[parsed.APIKey()]; secret == "" {
		return nil, "", gate.Errorf(gate.Unauthenticated, "the token's API key is unknown")
	}
	_, grants, err = parsed.Verify(secret)
	switch {
	case errors.Is(err, jwt.ErrTokenExpired):
		return nil, "", gate.Errorf(gate.Unauthenticated, "the token has expired")
	case err != nil:
		return nil, "", gate.Errorf(gate.Unauthenticated, "the token's signature or claims are not valid")
	}
	return grants, secret, nil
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
