package decentraland

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"
	"golang.org/x/sync/errgroup"

	"github.com/gatehouse-gate/gatehouse/gate"
	"github.com/gatehouse-gate/gatehouse/internal/outside"
)

const (
	// maxParallelCalls is how many look-ups one request, or one pass over the rooms, makes at a time.
	maxParallelCalls = 8
	// maxGrantParcels is the number of parcels in a world, so no grant can list more.
	maxGrantParcels = 301 * 301
)

// parcelGrant is where in a world a wallet may deploy, or stream.
type parcelGrant struct {
	everywhere bool
	parcels    map[string]bool
}

func (g parcelGrant) covers(place gate.Scope) bool { return g.everywhere || g.parcels[nameOf(place)] }

// grantOf returns where in a world a wallet has a right, which is "deployment" or "streaming".
func (s *Services) grantOf(ctx context.Context, world gate.Scope, right string, wallet gate.User) (parcelGrant, error) {
	path := outside.Path("world", nameOf(world), "permissions", right, "address", string(wallet), "parcels")
	fetch := func(ctx context.Context) (parcelGrant, error) { return s.fetchGrant(ctx, path) }
	return s.grants.Get(ctx, path, fetch)
}

// fetchGrant reads all the pages of a grant. The server answers 404 if the wallet does not
// have the right, and an empty list if it has it in the whole world.
func (s *Services) fetchGrant(ctx context.Context, path string) (parcelGrant, error) {
	grant := parcelGrant{parcels: map[string]bool{}}
	offset := 0
	for {
		var page struct {
			Total   *int     `json:"total"`
			Parcels []string `json:"parcels"`
		}
		err := s.worlds.Get(ctx, fmt.Sprintf("%s?limit=%d&offset=%d", path, pageLimit, offset), &page)
		if errors.Is(err, outside.ErrNotFound) {
			return parcelGrant{}, nil
		}
		if err != nil {
			return parcelGrant{}, err
		}
		total := -1 // A page without a total is refused below.
		if page.Total != nil {
			total = *page.Total
		}
		offset += len(page.Parcels)
		if total == 0 && offset == 0 {
			return parcelGrant{everywhere: true}, nil
		}
		if total <= 0 || total > maxGrantParcels || len(page.Parcels) == 0 {
			return parcelGrant{}, s.worlds.BadAnswer("a page of parcels does not agree with its total")
		}
		for _, text := range page.Parcels {
			if parcel, ok := gate.ParseParcel(text); ok {
				grant.parcels[parcel] = true
			}
		}
		if offset >= total {
			return grant, nil
		}
	}
}

// operatorsOf returns the owner and operators of a parcel of Genesis City. The server is asked
// about the parcel and not about a wallet, so that one cached answer serves every caller.
func (s *Services) operatorsOf(ctx context.Context, place gate.Scope) ([]gate.User, error) {
	parcel, isParcel := gate.ParseParcel(nameOf(place))
	if !isParcel || !s.lambdas.On() {
		return nil, nil
	}
	fetch := func(ctx context.Context) ([]gate.User, error) { return s.fetchOperators(ctx, parcel) }
	return s.operators.Get(ctx, parcel, fetch)
}

func (s *Services) fetchOperators(ctx context.Context, parcel string) ([]gate.User, error) {
	var answer struct {
		// Owner stays raw, to tell null, which means nobody, from a missing field.
		Owner          jsontext.Value `json:"owner"`
		Operator       string         `json:"operator"`
		UpdateOperator string         `json:"updateOperator"`
		UpdateManagers []string       `json:"updateManagers"`
		ApprovedForAll []string       `json:"approvedForAll"`
	}
	x, y, _ := strings.Cut(parcel, ",")
	err := s.lambdas.Get(ctx, outside.Path("parcels", x, y, "operators"), &answer)
	if errors.Is(err, outside.ErrNotFound) {
		return nil, nil
	}
	if err != nil {
		return nil, err
	}
	var owner string
	if json.Unmarshal(answer.Owner, &owner) != nil {
		return nil, s.lambdas.BadAnswer("the parcel's answer names no owner")
	}
	addresses := []string{owner, answer.Operator, answer.UpdateOperator}
	addresses = append(addresses, answer.UpdateManagers...)
	addresses = append(addresses, answer.ApprovedForAll...)
	return walletsOf(addresses...), nil
}

// holders returns the wallets that hold any of the places, each with the places that it holds.
// The places must all be in Genesis City, or all in one world.
//
// A world's server must be asked about each wallet. So in a world, only the owner and the
// given wallets are considered. If none are given, all of the world's staff are.
func (s *Services) holders(
	ctx context.Context, places []gate.Scope, wallets ...gate.User,
) (map[gate.User][]gate.Scope, error) {
	if world := places[0].World(); world != genesis {
		return s.worldHolders(ctx, world, places, wallets)
	}
	operators, err := lookUpAll(ctx, places, s.operatorsOf)
	if err != nil {
		return nil, err
	}
	held := map[gate.User][]gate.Scope{}
	for i, place := range places {
		for _, wallet := range operators[i] {
			held[wallet] = append(held[wallet], place)
		}
	}
	return held, nil
}

func (s *Services) worldHolders(
	ctx context.Context, world gate.Scope, places []gate.Scope, wallets []gate.User,
) (map[gate.User][]gate.Scope, error) {
	held := map[gate.User][]gate.Scope{}
	if !s.worlds.On() {
		return held, nil
	}
	fetch := func(ctx context.Context) (worldPermissions, error) { return s.fetchPermissions(ctx, world) }
	p, err := s.permissions.Get(ctx, string(world), fetch)
	if err != nil {
		return nil, err
	}
	if len(wallets) == 0 {
		wallets = p.staff
	}
	// The owner holds every place, and needs no look-up.
	if p.owner != "" {
		held[p.owner] = places
	}
	wallets = slices.DeleteFunc(slices.Clone(wallets), func(wallet gate.User) bool { return wallet == p.owner })
	granted, err := lookUpAll(ctx, wallets, func(ctx context.Context, wallet gate.User) ([]gate.Scope, error) {
		return s.grantedPlaces(ctx, world, places, wallet)
	})
	// What was found before a failure is returned with the error. See Holds.
	for i, wallet := range wallets {
		if len(granted[i]) > 0 {
			held[wallet] = granted[i]
		}
	}
	return held, err
}

// grantedPlaces returns those of the places on which a wallet may deploy or stream. If only the
// look-up of streaming fails, it returns where the wallet may deploy, with the error.
func (s *Services) grantedPlaces(
	ctx context.Context, world gate.Scope, places []gate.Scope, wallet gate.User,
) ([]gate.Scope, error) {
	deployment, err := s.grantOf(ctx, world, "deployment", wallet)
	if err != nil {
		return nil, err
	}
	streaming, err := s.grantOf(ctx, world, "streaming", wallet)
	var granted []gate.Scope
	for _, place := range places {
		if deployment.covers(place) || streaming.covers(place) {
			granted = append(granted, place)
		}
	}
	return granted, err
}

// lookUpAll calls lookUp for each item, a few at a time, and returns the results in the items'
// order. It stops at the first failure, and returns the results so far with the error.
func lookUpAll[In, Out any](
	ctx context.Context, items []In, lookUp func(context.Context, In) (Out, error),
) ([]Out, error) {
	ctx, cancel := context.WithTimeout(ctx, outside.LoadTimeout)
	defer cancel()
	found := make([]Out, len(items))
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(maxParallelCalls)
	for i, item := range items {
		group.Go(func() (err error) {
			if err := ctx.Err(); err != nil {
				return err
			}
			found[i], err = lookUp(ctx, item)
			return err
		})
	}
	if err := group.Wait(); err != nil {
		return found, gate.Outage("the scene's permissions could not be read in time", err)
	}
	return found, nil
}

// Holds implements [gate.Registry]. A wallet holds a parcel of Genesis City if it is the
// parcel's owner or operator. It holds a parcel of a world if it owns the world, or may deploy
// or stream on that parcel.
//
// It can return true with an error, when one right was found and the look-up of the other
// failed. The check for alt accounts then still spares the wallet.
func (s *Services) Holds(ctx context.Context, user gate.User, place gate.Scope) (bool, error) {
	world := place.World()
	inDecentraland := world == genesis || isWorld(nameOf(world))
	if !user.IsWallet() || !inDecentraland {
		return false, nil
	}
	holders, err := s.holders(ctx, []gate.Scope{place}, user)
	if err != nil && gate.AsError(err).Code == gate.NotFound {
		return false, nil
	}
	return len(holders[user]) > 0, err
}
