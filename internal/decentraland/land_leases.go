package decentraland

import (
	"context"
	"time"

	"github.com/gatehouse-gate/gatehouse/gate"
)

const leasesTTL = 5 * time.Minute

// lessees returns the wallets that lease each parcel of Genesis City.
func (s *Services) lessees(ctx context.Context) (map[gate.Scope][]gate.User, error) {
	if !s.leaseList.On() {
		return map[gate.Scope][]gate.User{}, nil
	}
	byPlace, _, err := s.leases.GetOrLast(ctx, "", accessGrace, s.fetchLeases)
	return byPlace, err
}

func (s *Services) fetchLeases(ctx context.Context) (map[gate.Scope][]gate.User, error) {
	var leases []struct {
		Addresses []string `json:"addresses"`
		Plots     []string `json:"plots"`
	}
	if err := s.leaseList.Get(ctx, "", &leases); err != nil {
		return nil, err
	}
	byPlace := map[gate.Scope][]gate.User{}
	for _, lease := range leases {
		wallets := walletsOf(lease.Addresses...)
		for _, plot := range lease.Plots {
			if parcel, ok := gate.ParseParcel(plot); ok {
				place := genesis + gate.Scope("/"+parcel)
				byPlace[place] = append(byPlace[place], wallets...)
			}
		}
	}
	return byPlace, nil
}
