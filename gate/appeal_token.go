package gate

import (
	"context"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"slices"
	"strings"
)

// An appeal token is "<sanction's id>.<alt>.<signature>", each part in base64. alt is empty unless
// the sanction is another account's ban. Nothing is stored for a token, so every replica makes the
// same one, and a refusal costs no write.
//
// A key can speak as anyone in its own scope. So a token that it could have got for a wider sanction
// has two more parts before the signature: the key's world, and a new id for the appeal. Such a token
// stands for a second appeal beside the user's own, and reads only what was written with it.

var tokenEncoding = base64.RawURLEncoding.Strict()

// appellant is whom a token stands for.
type appellant struct {
	sanctionID string
	// alt is the account that the ban has caught, or "" for the sanction's own user.
	alt User
	// through is [Appeal.Through]. appealID is set only with it.
	through  Scope
	appealID string
}

func (a appellant) token(team *Team) string {
	parts := []string{a.sanctionID, string(a.alt)}
	if a.through != "" {
		parts = append(parts, string(a.through), a.appealID)
	}
	for i, part := range parts {
		parts[i] = tokenEncoding.EncodeToString([]byte(part))
	}
	claim := strings.Join(parts, ".")
	// Devices are hashed under the same key, in lower case. So no device gives this text.
	mac := hmac.New(sha256.New, team.DeviceKey)
	mac.Write([]byte("APPEAL " + claim))
	return claim + "." + tokenEncoding.EncodeToString(mac.Sum(nil)[:24])
}

// AppealToken returns what lets the user of an identity appeal a ban or a mute that holds for
// them. It is "" for any other sanction, and while the store's key is not known.
func (j *Judge) AppealToken(ctx context.Context, s *Sanction, identity string) string {
	return j.AppealTokenFor(ctx, s, Origin{Identity: identity, Scope: Platform})
}

// AppealTokenFor is [Judge.AppealToken] for the bearer of a join token, who may not be the user.
func (j *Judge) AppealTokenFor(ctx context.Context, s *Sanction, origin Origin) string {
	if s == nil || (s.Kind != Ban && s.Kind != Mute) || s.Restriction != nil {
		return ""
	}
	team, err := j.team(ctx)
	if err != nil {
		return ""
	}
	names := j.UserRules.NamesOf(origin.Identity)
	a, scope := appellant{sanctionID: s.ID}, s.Scope
	if s.Alt != nil {
		if a.alt, scope = names.shortest, s.Alt.BanScope; a.alt == "" {
			return ""
		}
	}
	switch {
	case !origin.Scope.Covers(scope):
		a.through, a.appealID = origin.Scope.World(), newID()
	case !s.User.isDevice() && !s.User.isAddress() && !slices.Contains(names.own, s.User):
		a.through, a.appealID = Platform, newID()
	}
	return a.token(team)
}

func (j *Judge) readAppealToken(ctx context.Context, token string) (appellant, error) {
	team, err := j.team(ctx)
	if err != nil {
		return appellant{}, err
	}
	var claim [4]string
	parts := strings.SplitN(token, ".", len(claim)+1)
	for i, part := range parts[:len(parts)-1] {
		text, _ := tokenEncoding.DecodeString(part) // A part that cannot be decoded does not give the same token again.
		claim[i] = string(text)
	}
	a := appellant{sanctionID: claim[0], alt: User(claim[1]), through: Scope(claim[2]), appealID: claim[3]}
	if !hmac.Equal([]byte(a.token(team)), []byte(token)) {
		return appellant{}, Errorf(Unauthenticated, "the appeal token is not valid")
	}
	return a, nil
}
