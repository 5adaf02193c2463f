package gate

import (
	"context"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"strings"
)

// An appeal token is "<sanction's id>.<alt>.<signature>", each part in base64. alt is empty unless
// the sanction is another account's ban. Nothing is stored for a token, so every replica makes the
// same one, and a refusal costs no write.

var tokenEncoding = base64.RawURLEncoding.Strict()

// appellant is whom a token stands for.
type appellant struct {
	sanctionID string
	// alt is the account that the ban has caught, or "" for the sanction's own user.
	alt User
}

func (a appellant) token(team *Team) string {
	claim := tokenEncoding.EncodeToString([]byte(a.sanctionID)) + "." + tokenEncoding.EncodeToString([]byte(a.alt))
	// Devices are hashed under the same key, in lower case. So no device gives this text.
	mac := hmac.New(sha256.New, team.DeviceKey)
	mac.Write([]byte("APPEAL " + claim))
	return claim + "." + tokenEncoding.EncodeToString(mac.Sum(nil)[:24])
}

// AppealToken returns what lets the user of an identity appeal a ban or a mute that holds for
// them. It is "" for any other sanction, and while the store's key is not known.
func (j *Judge) AppealToken(ctx context.Context, s *Sanction, identity string) string {
	if s == nil || (s.Kind != Ban && s.Kind != Mute) {
		return ""
	}
	team, err := j.team(ctx)
	if err != nil {
		return ""
	}
	a := appellant{sanctionID: s.ID}
	if s.Alt != nil {
		if a.alt = j.UserRules.UserOf(identity); a.alt == "" {
			return ""
		}
	}
	return a.token(team)
}

func (j *Judge) readAppealToken(ctx context.Context, token string) (appellant, error) {
	team, err := j.team(ctx)
	if err != nil {
		return appellant{}, err
	}
	id, rest, _ := strings.Cut(token, ".")
	alt, _, _ := strings.Cut(rest, ".")
	// A part that cannot be decoded does not give the same token again.
	sanctionID, _ := tokenEncoding.DecodeString(id)
	user, _ := tokenEncoding.DecodeString(alt)
	a := appellant{sanctionID: string(sanctionID), alt: User(user)}
	if !hmac.Equal([]byte(a.token(team)), []byte(token)) {
		return appellant{}, Errorf(Unauthenticated, "the appeal token is not valid")
	}
	return a, nil
}
