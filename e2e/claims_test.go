package e2e

import (
	"encoding/base64"
	"strings"
	"testing"

	lk "github.com/livekit/protocol/livekit"
	"github.com/tidwall/gjson"

	"github.com/gatehouse-gate/gatehouse/internal/testing/rig"
)

// claimsOf returns the claims of a JWT.
func claimsOf(t *testing.T, token string) gjson.Result {
	t.Helper()
	text, err := base64.RawURLEncoding.DecodeString(strings.Split(token+"..", ".")[1])
	rig.Check(t, err)
	return gjson.ParseBytes(text)
}

func isActive(p *lk.ParticipantInfo) bool      { return p.GetState() == lk.ParticipantInfo_ACTIVE }
func canPublish(p *lk.ParticipantInfo) bool    { return p.GetPermission().GetCanPublish() }
func cannotPublish(p *lk.ParticipantInfo) bool { return !canPublish(p) }
