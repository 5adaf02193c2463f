package mute

import (
	"maps"
	"strings"

	"github.com/golang-jwt/jwt/v5"
)

// Resign returns a verified token with other permissions, and every other claim as it
// was, known to the gate or not.
func Resign(token, secret string, p Permissions) (string, error) {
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
