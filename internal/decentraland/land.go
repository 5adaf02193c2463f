package decentraland

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"
	"golang.org/x/sync/errgroup"

	"github.com/gatehouse-gate/gatehouse/gate"
	"github.com/gatehouse-gate/gatehouse/internal/outside"
)

const (
	// landCalls is how many look-ups one request makes at a time.
	maxParallelCalls = 8
	// maxGrantParcels is every parcel of a world.
	maxGrantParcels = 301 * 301
)

// worldPermissions is who may do what in a world.
type worldPermissions struct {
	owner gate.User
	// open is whether everyone may enter. Otherwise guests may.
	open   bool
	guests map[gate.User]bool
	// staff may deploy or stream somewhere in it.
	staff []gate.User
}

func (s *Services) loadPermissions(world gate.Scope) func(context.Context) (worldPermissions, error) {
	type permission struct {
		Type    string   `json:"type"`
		Wallets []string `json:"wallets"`
	}
	return func(ctx context.Context) (worldPermissions, error) {
		var answer struct {
			Owner       string                `json:"owner"`
			Permissions map[string]permission `json:"permissions"`
		}
		err := s.worlds.Get(ctx, outside.Path("world", nameOf(world), "permissions"), &answer)
		access := answer.Permissions["access"]
		if errors.Is(err, outside.ErrNotFound) {
			err = errNoWorld()
		} else if err == nil && access.Type == "" {
			err = s.worlds.BadAnswer("the world has no type of access")
		}
		p := worldPermissions{
			open:  access.Type == "unrestricted",
			staff: walletsOf(slices.Concat(answer.Permissions["deployment"].Wallets, answer.Permissions["streaming"].Wallets)...),
		}
		if owner, ok := gate.ParseWallet(answer.Owner); ok {
			p.owner = owner
		}
		if access.Type == "allow-list" {
			p.guests = walletSet(access.Wallets)
		}
		return p, err
	}
}

// checkAccess refuses a wallet that a world does not admit. In an outage the last
// list admits for a while, and refuses nobody: that would read as a ban.
func (s *Services) checkAccess(ctx context.Context, world gate.Scope, wallet gate.User) error {
	if world == genesis || !s.worlds.On() {
		return nil
	}
	p, outage, err := s.permissions.GetOrLast(ctx, string(world), accessGrace, s.loadPermissions(world))
	switch {
	case err != nil:
		return err
	case p.open || p.owner == wallet || p.guests[wallet]:
		return nil
	case outage != nil:
		return outage
	}
	return gate.Errorf(gate.Unauthenticated, "the wallet is not on the world's access list")
}

// parcelGrant is where in a world a wallet may deploy, or stream.
type parcelGrant struct {
	everywhere bool
	parcels    map[string]bool
}

func (s *Services) grantOf(ctx context.Context, world gate.Scope, right string, wallet gate.User) (parcelGrant, error) {
	path := outside.Path("world", nameOf(world), "permissions", right, "address", string(wallet), "parcels")
	return s.grants.Get(ctx, path, func(ctx context.Context) (parcelGrant, error) {
		grant := parcelGrant{parcels: map[string]bool{}}
		for offset := 0; ; {
			var page struct {
				Total   *int     `json:"total"`
				Parcels []string `json:"parcels"`
			}
			err := s.worlds.Get(ctx, fmt.Sprintf("%s?limit=%d&offset=%d", path, pageLimit, offset), &page)
			switch {
			case errors.Is(err, outside.ErrNotFound):
				return parcelGrant{}, nil
			case err != nil:
				return grant, err
			case page.Total != nil && *page.Total == 0 && offset+len(page.Parcels) == 0:
				return parcelGrant{everywhere: true}, nil
			case page.Total == nil || *page.Total <= 0 || *page.Total > maxGrantParcels || len(page.Parcels) == 0:
				return grant, s.worlds.BadAnswer("a page of parcels does not agree with its total")
			}
			for _, text := range page.Parcels {
				if parcel, ok := gate.ParseParcel(text); ok {
					grant.parcels[parcel] = true
				}
			}
			if offset += len(page.Parcels); offset >= *page.Total {
				return grant, nil
			}
		}
	})
}

// operatorsOf returns the owner and operators of a parcel of Genesis City. It is
// asked by parcel and not by wallet, so that strangers' calls share one answer.
func (s *Services) operatorsOf(ctx context.Context, place gate.Scope) ([]gate.User, error) {
	parcel, isParcel := gate.ParseParcel(nameOf(place))
	if !isParcel || !s.lambdas.On() {
		return nil, nil
	}
	return s.operators.Get(ctx, parcel, func(ctx context.Context) ([]gate.User, error) {
		x, y, _ := strings.Cut(parcel, ",")
		var answer struct {
			Owner          jsontext.Value `json:"owner"`
			Operator       string         `json:"operator"`
			UpdateOperator string         `json:"updateOperator"`
			UpdateManagers []string       `json:"updateManagers"`
			ApprovedForAll []string       `json:"approvedForAll"`
		}
		var owner string
		if err := s.lambdas.Get(ctx, outside.Path("parcels", x, y, "operators"), &answer); errors.Is(err, outside.ErrNotFound) {
			return nil, nil
		} else if err != nil {
			return nil, err
		} else if json.Unmarshal(answer.Owner, &owner) != nil {
			return nil, s.lambdas.BadAnswer("the parcel's answer names no owner")
		}
		return walletsOf(slices.Concat([]string{owner, answer.Operator, answer.UpdateOperator}, answer.UpdateManagers, answer.ApprovedForAll)...), nil
	})
}

// holders returns, for each wallet with a right on some of the places, those places.
// In a world it looks at the given wallets, or with none at all that the world lists.
func (s *Services) holders(ctx context.Context, places []gate.Scope, wallets ...gate.User) (map[gate.User][]gate.Scope, error) {
	if world := places[0].World(); world != genesis {
		return s.worldHolders(ctx, world, places, wallets)
	}
	operators, err := lookUpAll(ctx, places, s.operatorsOf)
	held := map[gate.User][]gate.Scope{}
	for i, place := range places {
		for _, wallet := range operators[i] {
			held[wallet] = append(held[wallet], place)
		}
	}
	return held, err
}

func (s *Services) worldHolders(ctx context.Context, world gate.Scope, places []gate.Scope, wallets []gate.User) (map[gate.User][]gate.Scope, error) {
	held := map[gate.User][]gate.Scope{}
	if !s.worlds.On() {
		return held, nil
	}
	p, err := s.permissions.Get(ctx, string(world), s.loadPermissions(world))
	if err != nil {
		return nil, err
	}
	if len(wallets) == 0 {
		wallets = p.staff
	}
	wallets = slices.DeleteFunc(slices.Clone(wallets), func(wallet gate.User) bool { return wallet == p.owner })
	granted, err := lookUpAll(ctx, wallets, func(ctx context.Context, wallet gate.User) ([]gate.Scope, error) {
		deployment, err := s.grantOf(ctx, world, "deployment", wallet)
		if err != nil {
			return nil, err
		}
		streaming, err := s.grantOf(ctx, world, "streaming", wallet)
		return slices.DeleteFunc(slices.Clone(places), func(place gate.Scope) bool {
			return !deployment.everywhere && !streaming.everywhere && !deployment.parcels[nameOf(place)] && !streaming.parcels[nameOf(place)]
		}), err
	})
	for i, wallet := range wallets {
		held[wallet] = granted[i]
	}
	held[p.owner] = places
	maps.DeleteFunc(held, func(wallet gate.User, places []gate.Scope) bool { return wallet == "" || len(places) == 0 })
	return held, err
}

// gather looks up each item, a few at a time, and stops at the first failure.
func lookUpAll[In, Out any](ctx context.Context, items []In, look func(context.Context, In) (Out, error)) ([]Out, error) {
	ctx, cancel := context.WithTimeout(ctx, outside.LoadTimeout)
	defer cancel()
	found := make([]Out, len(items))
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(maxParallelCalls)
	for i, item := range items {
		group.Go(func() (err error) {
			if err = ctx.Err(); err == nil {
				found[i], err = look(ctx, item)
			}
			return err
		})
	}
	return found, gate.Outage("the scene's permissions could not be read in time", group.Wait())
}

// Holds implements [gate.Registry].
func (s *Services) Holds(ctx context.Context, user gate.User, place gate.Scope) (bool, error) {
	if world := place.World(); !user.IsWallet() || (world != genesis && !isWorld(nameOf(world))) {
		return false, nil
	}
	holders, err := s.holders(ctx, []gate.Scope{place}, user)
	if err != nil && gate.AsError(err).Code == gate.NotFound {
		return false, nil
	}
	return len(holders[user]) > 0, err
}
