package decentraland

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"strings"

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

// permissionsOf returns nothing while no worlds server is set.
func (s *Services) permissionsOf(ctx context.Context, world gate.Scope) (worldPermissions, error) {
	if !s.worlds.On() {
		return worldPermissions{}, nil
	}
	fetch := func(ctx context.Context) (worldPermissions, error) { return s.fetchPermissions(ctx, world) }
	return s.permissions.Get(ctx, string(world), fetch)
}

// heldInWorld returns those of a world's places that a wallet holds. See grantedPlaces for its error.
func (s *Services) heldInWorld(ctx context.Context, places []gate.Scope, wallet gate.User) ([]gate.Scope, error) {
	world := places[0].World()
	p, err := s.permissionsOf(ctx, world)
	switch {
	case err != nil || !s.worlds.On():
		return nil, err
	case wallet == p.owner:
		return places, nil
	}
	return s.grantedPlaces(ctx, world, places, wallet)
}

// worldHolders returns the world's owner, and all who may deploy or stream on any of the places.
func (s *Services) worldHolders(ctx context.Context, places []gate.Scope) ([]gate.User, error) {
	world := places[0].World()
	p, err := s.permissionsOf(ctx, world)
	if err != nil || !s.worlds.On() {
		return nil, err
	}
	holders := walletsOf(string(p.owner))
	// The world's own lists do not say where each wallet has its right.
	held, err := lookUpAll(ctx, p.staff, func(ctx context.Context, wallet gate.User) ([]gate.Scope, error) {
		return s.heldInWorld(ctx, places, wallet)
	})
	if err != nil {
		return nil, err
	}
	for i, wallet := range p.staff {
		if len(held[i]) > 0 {
			holders = append(holders, wallet)
		}
	}
	for _, right := range []string{"deployment", "streaming"} {
		granted, err := s.granteesOn(ctx, right, places)
		if err != nil {
			return nil, err
		}
		holders = append(holders, granted...)
	}
	return holders, nil
}

// maxGrantees bounds the pages that are read of those who have a right on some parcels.
const maxGrantees = 2000

// granteesOn returns the wallets that have been given a right on any of these places of a world.
func (s *Services) granteesOn(ctx context.Context, right string, places []gate.Scope) ([]gate.User, error) {
	path := outside.Path("world", nameOf(places[0].World()), "permissions", right, "parcels")
	parcels := make([]string, len(places))
	for i, place := range places {
		parcels[i] = nameOf(place)
	}
	key := sha256.Sum256([]byte(path + strings.Join(parcels, " ")))
	return s.grantees.Get(ctx, string(key[:]), func(ctx context.Context) ([]gate.User, error) {
		var addresses []string
		for {
			var page struct {
				Total     int      `json:"total"`
				Addresses []string `json:"addresses"`
			}
			query := fmt.Sprintf("?limit=%d&offset=%d", pageLimit, len(addresses))
			err := s.worlds.Post(ctx, path+query, map[string][]string{"parcels": parcels}, &page)
			if err != nil && !errors.Is(err, outside.ErrNotFound) {
				return nil, err
			}
			addresses = append(addresses, page.Addresses...)
			if len(page.Addresses) == 0 || len(addresses) >= min(page.Total, maxGrantees) {
				return walletsOf(addresses...), nil
			}
		}
	})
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
