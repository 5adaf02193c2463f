package decentraland

import (
	"context"

	"github.com/gatehouse-gate/gatehouse/gate"
	"github.com/gatehouse-gate/gatehouse/internal/outside"
)

// checkDenyList refuses a wallet that is on the deny list. While the list cannot be fetched,
// the last good copy is used.
func (s *Services) checkDenyList(ctx context.Context, wallet gate.User) error {
	if !s.denylist.On() {
		return nil
	}
	denied, _, err := s.denied.GetOrLast(ctx, "", outside.Forever, s.fetchDenyList)
	if err != nil {
		return err
	}
	if denied[wallet] {
		return gate.Errorf(gate.Unauthenticated, "the wallet is on the deny list")
	}
	return nil
}

func (s *Services) fetchDenyList(ctx context.Context) (map[gate.User]bool, error) {
	var answer struct {
		Users []struct {
			Wallet string `json:"wallet"`
		} `json:"users"`
	}
	if err := s.denylist.Get(ctx, "", &answer); err != nil {
		return nil, err
	}
	if answer.Users == nil {
		return nil, s.denylist.BadAnswer("it has no list of users")
	}
	var listed []string
	for _, user := range answer.Users {
		listed = append(listed, user.Wallet)
	}
	return walletSet(listed), nil
}
