package decentraland

import (
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/gatehouse-gate/gatehouse/gate"
	"github.com/gatehouse-gate/gatehouse/internal/outside"
)

// ownerOfName returns the wallet that has claimed a name.
func (s *Services) ownerOfName(ctx context.Context, name string) (gate.User, error) {
	if !s.lambdas.On() {
		return "", gate.Errorf(gate.NotFound,
			"names cannot be looked up, because LAMBDAS_URL is not set: give an address")
	}
	if _, err := gate.ParseUser(name); err != nil {
		return "", gate.Errorf(gate.Invalid, "the name must be 1 to 256 bytes, without control characters")
	}
	name = strings.TrimSuffix(strings.TrimSpace(name), ".dcl.eth")
	fetch := func(ctx context.Context) (gate.User, error) { return s.fetchNameOwner(ctx, name) }
	return s.owners.Get(ctx, name, fetch)
}

func (s *Services) fetchNameOwner(ctx context.Context, name string) (gate.User, error) {
	var answer struct {
		Owner string `json:"owner"`
	}
	err := s.lambdas.Get(ctx, outside.Path("names", name, "owner"), &answer)
	if errors.Is(err, outside.ErrNotFound) {
		return "", gate.Errorf(gate.NotFound, "nobody owns that name")
	}
	if err != nil {
		return "", err
	}
	owner, ok := gate.ParseWallet(answer.Owner)
	if !ok {
		return "", s.lambdas.BadAnswer("the name's owner is no wallet")
	}
	return owner, nil
}

// namesOf returns the names of those users who have a profile.
func (s *Services) namesOf(ctx context.Context, users []gate.User) (map[gate.User]string, error) {
	all := map[gate.User]string{}
	if !s.lambdas.On() {
		return all, nil
	}
	var wallets []string
	for _, user := range users {
		if user.IsWallet() {
			wallets = append(wallets, string(user))
		}
	}
	for ids := range slices.Chunk(wallets, pageLimit) {
		fetch := func(ctx context.Context) (map[gate.User]string, error) { return s.fetchNames(ctx, ids) }
		names, err := s.names.Get(ctx, strings.Join(ids, ""), fetch)
		if err != nil {
			return nil, err
		}
		for wallet, name := range names {
			all[wallet] = name
		}
	}
	return all, nil
}

// fetchNames reads the names in wallets' profiles. Anyone may use a name that they have not
// claimed, so such a name is followed by "#" and the end of the wallet's address.
func (s *Services) fetchNames(ctx context.Context, ids []string) (map[gate.User]string, error) {
	var profiles []struct {
		Avatars []struct {
			Name    string `json:"name"`
			Claimed bool   `json:"hasClaimedName"`
			Address string `json:"ethAddress"`
		} `json:"avatars"`
	}
	if err := s.lambdas.Post(ctx, "/profiles", map[string][]string{"ids": ids}, &profiles); err != nil {
		return nil, err
	}
	names := map[gate.User]string{}
	for _, profile := range profiles {
		if len(profile.Avatars) == 0 {
			continue
		}
		avatar := profile.Avatars[0]
		wallet, ok := gate.ParseWallet(avatar.Address)
		if !ok {
			continue
		}
		name := avatar.Name
		if !avatar.Claimed {
			name += "#" + string(wallet[len(wallet)-4:])
		}
		names[wallet] = name
	}
	return names, nil
}
