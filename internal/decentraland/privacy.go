package decentraland

import (
	"context"
	"errors"

	"github.com/gatehouse-gate/gatehouse/gate"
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
