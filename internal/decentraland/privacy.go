package decentraland

import (
	"context"
	"errors"
	"strconv"
	"strings"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"

	"github.com/gatehouse-gate/gatehouse/gate"
	"github.com/gatehouse-gate/gatehouse/internal/httpx"
	"github.com/gatehouse-gate/gatehouse/internal/outside"
)

// defaultPrivacy lets everyone send a wallet private messages.
const defaultPrivacy = "all"

// privacyOf returns who may send a wallet private messages. It is only a hint to
// clients, so an outage gives the last setting known, or else the default.
func (s *Services) privacyOf(ctx context.Context, wallet gate.User) string {
	if !s.social.On() {
		return defaultPrivacy
	}
	fetch := func(ctx context.Context) (string, error) { return s.fetchPrivacy(ctx, wallet) }
	privacy, _, err := s.privacy.GetOrLast(ctx, string(wallet), outside.Forever, fetch)
	if err != nil {
		return defaultPrivacy
	}
	return privacy
}

func (s *Services) fetchPrivacy(ctx context.Context, wallet gate.User) (string, error) {
	var answer struct {
		Privacy string `json:"private_messages_privacy"`
	}
	err := s.social.Get(ctx, outside.Path("v1", "users", string(wallet), "privacy-settings"), &answer)
	if errors.Is(err, outside.ErrNotFound) {
		return defaultPrivacy, nil
	}
	if err != nil {
		return "", err
	}
	if answer.Privacy == "" || len(answer.Privacy) > 64 {
		return "", s.social.BadAnswer("it has no privacy setting")
	}
	return answer.Privacy, nil
}

// PrivacyChange says who may send a wallet private messages.
type PrivacyChange struct {
	Privacy string `json:"private_messages_privacy" doc:"all or only_friends."`
}

// changePrivacy tells the room of private messages of a wallet's new setting.
func (d *Routes) changePrivacy(r *httpx.Request, in PrivacyChange) (httpx.None, error) {
	wallet, err := addressOf(r)
	if err != nil {
		return httpx.None{}, err
	}
	privacy := strings.ToLower(in.Privacy)
	if privacy != defaultPrivacy && privacy != "only_friends" {
		return httpx.None{}, gate.Errorf(gate.Invalid, `private_messages_privacy must be "all" or "only_friends"`)
	}
	found, err := d.Minter.Server.ChangeMetadata(r.Context(), d.Settings.MessagesRoom, string(wallet), func(old string) string {
		var keys map[string]jsontext.Value
		if json.Unmarshal([]byte(old), &keys) != nil || keys == nil {
			keys = map[string]jsontext.Value{}
		}
		keys["private_messages_privacy"] = jsontext.Value(strconv.Quote(privacy))
		merged, _ := json.Marshal(keys, json.Deterministic(true)) // The values have just been decoded.
		return string(merged)
	})
	if err != nil {
		return httpx.None{}, gate.Outage("LiveKit cannot be reached", err)
	}
	if !found {
		return httpx.None{}, gate.Errorf(gate.Invalid, "the wallet is not connected to the room of private messages")
	}
	return httpx.None{}, nil
}
