package gate

import (
	"context"
	"slices"
	"time"
)

// Coverage says what a new ban reaches beside its user, and what it has left out.
type Coverage struct {
	// Devices counts the user's devices that it covers, and Accounts the other accounts on those.
	Devices, Accounts int
	// SharedDevices counts those that it ignores, since too many users have shared them.
	SharedDevices int
	// Addresses counts the user's addresses that it covers, and AddressesLeftOut those over a limit.
	Addresses, AddressesLeftOut int
	// Others is set by a dry run: the other users' connections that its addresses would end.
	Others Touched
}

// coverageOf returns nil for any sanction but a ban.
func coverageOf(e Event, l linker, addressesLeftOut int) *Coverage {
	if e.Sanction.Kind != Ban {
		return nil
	}
	c := &Coverage{SharedDevices: len(l.crowded(*e.Sanction)), AddressesLeftOut: addressesLeftOut}
	var subjects []User
	for _, link := range l.all(*e.Sanction) {
		subjects = append(subjects, link.Subject)
	}
	for _, a := range e.AddressBans {
		subjects = append(subjects, a.Address)
	}
	for _, subject := range NewUserSet(subjects...) {
		switch {
		case subject.isDevice():
			c.Devices++
		case subject.isAddress():
			c.Addresses++
		default:
			c.Accounts++
		}
	}
	return c
}

// errDryRun undoes the write of a dry run.
var errDryRun = &Error{Code: Conflict, Message: "this is a dry run"}

// PreviewAll returns what [Service.IssueAll] would, and stores nothing.
func (s *Service) PreviewAll(ctx context.Context, c Caller, requests []SanctionRequest) ([]Result, error) {
	requests = slices.Clone(requests)
	for i := range requests {
		requests[i].IdempotencyKey = ""
	}
	call, err := s.newIssueCall(ctx, c, requests)
	if err != nil {
		return nil, err
	}
	var b *batch
	_, err = s.write(ctx, func(ctx context.Context, tx Tx, now time.Time) (_ []Event, err error) {
		if b, err = s.fillBatch(ctx, tx, []*issueCall{call}, now); err != nil {
			return nil, err
		}
		return nil, errDryRun
	})
	if AsError(err) != errDryRun {
		return nil, err
	}

	// Each other connection is named once, and none of those whom the call bans.
	listings, banned, named := map[Scope]Listing{}, NewUserSet(call.users...), map[string]bool{}
	for _, e := range b.events {
		if e.Sanction == nil || b.issuedFor[e.Sanction.ID] == nil {
			continue
		}
		coverage := b.coverage[e.Sanction.ID]
		b.results[e.Sanction.ID][0].Outcome = Outcome{Sanction: *e.Sanction, Coverage: coverage}
		if len(e.AddressBans) == 0 {
			continue
		}
		if _, isListed := listings[e.Scope]; !isListed {
			if listings[e.Scope], err = s.listWithAddresses(ctx, e.Scope, e.Rooms); err != nil {
				return nil, err
			}
		}
		if coverage.Others, err = s.othersAt(ctx, e, listings[e.Scope], banned, named); err != nil {
			return nil, err
		}
	}
	return call.results, nil
}

// listWithAddresses lists those of the named rooms that the scope covers.
func (s *Service) listWithAddresses(ctx context.Context, scope Scope, rooms []string) (Listing, error) {
	wanted := map[string]bool{}
	for _, room := range rooms {
		wanted[room] = true
	}
	live, err := s.judge.listRooms(ctx, scope, wanted)
	for i, room := range live.Rooms {
		live.Rooms[i].Connections = s.judge.WithAddresses(ctx, room.Room, room.Connections)
	}
	return live, err
}

// othersAt returns the listed connections that only the addresses of a ban would end, but for those of the
// banned and those in named. It adds their sessions to named.
func (s *Service) othersAt(ctx context.Context, e Event, live Listing, banned UserSet, named map[string]bool) (Touched, error) {
	team, err := s.judge.team(ctx)
	if err != nil {
		return Touched{}, err
	}
	others := Touched{IsPartial: live.IsPartial}
	for _, room := range live.Rooms {
		applies := make([]bool, len(room.Connections))
		for i, c := range room.Connections {
			isThere := slices.ContainsFunc(e.AddressBans, func(a AddressBan) bool {
				return a.Address == c.Address && (room.In(a.Scope) || room.MaybeIn(a.Scope))
			})
			if isThere && !named[c.Session] && !s.judge.isService(c) {
				names := s.judge.UserRules.NamesOf(c.Identity)
				applies[i] = !slices.ContainsFunc(names.Users, banned.Has) && !s.judge.isStaff(ctx, team, names, e.Scope)
				named[c.Session] = applies[i]
			}
		}
		if slices.Contains(applies, true) {
			others.add(ctx, s.judge, room, applies)
		}
	}
	return others, nil
}
