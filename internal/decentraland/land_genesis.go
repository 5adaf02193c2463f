package decentraland

import (
	"context"
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"
	"golang.org/x/sync/errgroup"

	"github.com/gatehouse-gate/gatehouse/gate"
	"github.com/gatehouse-gate/gatehouse/internal/outside"
)

const (
	// maxSurveyCalls is how many parcels all surveys together ask about at a time. It leaves
	// some of the service's connections for single look-ups.
	maxSurveyCalls = 48
	// largeSceneTTL is how long a survey of more parcels than that is relied on. A right that it
	// shows is looked up anew before it counts.
	largeSceneTTL = time.Minute
)

// survey returns the owner and operators of each of the places. The land service has no bulk call.
// sceneSize is the number of parcels of which these are a part.
func (s *Services) survey(ctx context.Context, places []gate.Scope, sceneSize int) ([][]gate.User, error) {
	maxAge := rightsTTL
	if sceneSize > maxSurveyCalls {
		maxAge = largeSceneTTL
	}
	ctx, cancel := context.WithTimeout(ctx, outside.LoadTimeout)
	defer cancel()
	operators := make([][]gate.User, len(places))
	group, ctx := errgroup.WithContext(ctx)
	for i, place := range places {
		var known bool
		if operators[i], known = s.operators.Peek(nameOf(place), maxAge); known {
			continue
		}
		if err := s.surveyCalls.Acquire(ctx, 1); err != nil {
			group.Go(func() error { return err })
			break
		}
		group.Go(func() (err error) {
			defer s.surveyCalls.Release(1)
			operators[i], err = s.operatorsOf(ctx, place)
			return err
		})
	}
	return operators, gate.Outage("the scene's permissions could not be read in time", group.Wait())
}

func (s *Services) genesisHolders(ctx context.Context, places []gate.Scope) ([]gate.User, error) {
	operators, err := s.survey(ctx, places, len(places))
	holders := slices.Concat(operators...)
	if err != nil {
		return holders, err
	}
	lessees, err := s.lessees(ctx)
	for _, place := range places {
		holders = append(holders, lessees[place]...)
	}
	return holders, err
}

func (s *Services) heldInGenesis(ctx context.Context, places []gate.Scope, wallet gate.User) ([]gate.Scope, error) {
	operators, err := lookUpAll(ctx, places, s.operatorsOf)
	if err != nil {
		return nil, err
	}
	var held []gate.Scope
	for i, place := range places {
		holds, err := s.holdsParcel(ctx, place, wallet, operators[i])
		if err != nil {
			return nil, err
		}
		if holds {
			held = append(held, place)
		}
	}
	return held, nil
}

// holdsParcel asks about leases only for a wallet that is not among the parcel's operators.
func (s *Services) holdsParcel(ctx context.Context, place gate.Scope, wallet gate.User, operators []gate.User) (bool, error) {
	if slices.Contains(operators, wallet) {
		return true, nil
	}
	lessees, err := s.lessees(ctx)
	return slices.Contains(lessees[place], wallet), err
}

func (s *Services) firstHeldInGenesis(ctx context.Context, places []gate.Scope, wallet gate.User) (gate.Scope, error) {
	held, err := s.heldInGenesis(ctx, places[:1], wallet)
	if err != nil {
		return "", err
	}
	if len(held) > 0 {
		return held[0], nil
	}
	// A lease needs no survey to be found, and bounds how far one has to go.
	lessees, err := s.lessees(ctx)
	if err != nil {
		return "", err
	}
	rest := places[1:]
	var leased gate.Scope
	if at := slices.IndexFunc(rest, func(place gate.Scope) bool { return slices.Contains(lessees[place], wallet) }); at >= 0 {
		leased, rest = rest[at], rest[:at]
	}
	for some := range slices.Chunk(rest, maxSurveyCalls) {
		operators, err := s.survey(ctx, some, len(places))
		if err != nil {
			return "", err
		}
		for i, place := range some {
			if !slices.Contains(operators[i], wallet) {
				continue
			}
			now, err := s.operatorsOf(ctx, place)
			if err != nil {
				return "", err
			}
			if slices.Contains(now, wallet) {
				return place, nil
			}
		}
	}
	return leased, nil
}

// isKnownToHold reports whether what has been looked up so far shows a wallet on any of the places.
func (s *Services) isKnownToHold(places []gate.Scope, wallet gate.User) bool {
	lessees, _ := s.leases.Peek("", leasesTTL)
	return slices.ContainsFunc(places, func(place gate.Scope) bool {
		operators, _ := s.operators.Peek(nameOf(place), 2*metadataRecheck)
		return place.World() == genesis && slices.Contains(slices.Concat(operators, lessees[place]), wallet)
	})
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
