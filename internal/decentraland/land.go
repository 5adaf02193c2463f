package decentraland

import (
	"context"
	"slices"

	"github.com/gatehouse-gate/gatehouse/gate"
)

// A wallet holds a parcel of Genesis City if it is the parcel's owner, operator or lessee. It
// holds a parcel of a world if it owns the world, or may deploy or stream on that parcel.
//
// The places that are passed to this file's methods must all be in Genesis City, or all in one
// world.

// heldBy returns those of the places that a wallet holds.
func (s *Services) heldBy(ctx context.Context, places []gate.Scope, wallet gate.User) ([]gate.Scope, error) {
	if len(places) == 0 {
		return nil, nil
	}
	if places[0].World() != genesis {
		return s.heldInWorld(ctx, places, wallet)
	}
	return s.heldInGenesis(ctx, places, wallet)
}

// firstHeld returns the first of the places that a wallet holds, or "". It asks about no more
// parcels than it must, and most who hold any of a scene hold its first.
func (s *Services) firstHeld(ctx context.Context, places []gate.Scope, wallet gate.User) (gate.Scope, error) {
	if len(places) == 0 {
		return "", nil
	}
	if places[0].World() == genesis {
		return s.firstHeldInGenesis(ctx, places, wallet)
	}
	held, err := s.heldInWorld(ctx, places, wallet)
	if err != nil || len(held) == 0 {
		return "", err
	}
	return held[0], nil
}

// holders returns the wallets that hold any of the places, sorted. With an error, it returns
// those that it has found.
func (s *Services) holders(ctx context.Context, places []gate.Scope) ([]gate.User, error) {
	lookUp := s.worldHolders
	if places[0].World() == genesis {
		lookUp = s.genesisHolders
	}
	wallets, err := lookUp(ctx, places)
	slices.Sort(wallets)
	return slices.Compact(wallets), err
}

// Holds implements [gate.Registry].
//
// It can return true with an error, when one right was found and the look-up of the other
// failed. The check for alt accounts then still spares the wallet.
func (s *Services) Holds(ctx context.Context, user gate.User, place gate.Scope) (bool, error) {
	world := place.World()
	inDecentraland := world == genesis || isWorld(nameOf(world))
	if !user.IsWallet() || !inDecentraland {
		return false, nil
	}
	held, err := s.heldBy(ctx, []gate.Scope{place}, user)
	if err != nil && gate.AsError(err).Code == gate.NotFound {
		return false, nil
	}
	return len(held) > 0, err
}
