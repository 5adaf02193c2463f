package gate

import (
	"cmp"
	"context"
	"slices"
	"strings"
	"time"
)

// protection is what shields some users from a caller's sanctions: their roles, and
// the places that they hold outside the gate. Issuing, lengthening and importing all
// pass its one check.
//
// It is gathered before the write begins, so that no other write waits for an outside
// service.
type protection struct {
	judge   *Judge
	caller  rights
	team    *Team
	holders map[userOnScope]registryAnswer
	// publishers holds the users who have opened a connection of that name with publish.
	publishers map[userOnScope][]User
}

type userOnScope struct {
	user  User
	scope Scope
}

type registryAnswer struct {
	holds bool
	err   error
}

func (s *Service) newProtection(ctx context.Context, caller rights) (*protection, error) {
	team, err := s.judge.team(ctx)
	if err != nil {
		return nil, err
	}
	return &protection{
		judge: s.judge, caller: caller, team: team,
		holders: map[userOnScope]registryAnswer{}, publishers: map[userOnScope][]User{},
	}, nil
}

// gather finds out who is behind a name, and whether they hold the place. That shields them only
// from the place's own staff, so for any wider caller the registry is not asked.
func (p *protection) gather(ctx context.Context, kind Kind, user User, scope Scope) {
	if strings.Contains(string(user), "#") {
		for _, c := range p.judge.withOrigin(ctx, string(user)) {
			if room := p.judge.Locate(c.Room); room.In(scope) || room.MaybeIn(scope) {
				key := userOnScope{user, scope}
				p.publishers[key] = append(p.publishers[key], p.judge.UserRules.NamesOf(c.Origin.Identity).own...)
			}
		}
	}
	if kind == Warning || p.caller.rank(PermitModerate, scope) > rankPlace {
		return
	}
	for _, person := range p.peopleBehind(user, scope) {
		holds, err := p.judge.holds(ctx, person, scope)
		p.holders[userOnScope{person, scope}] = registryAnswer{holds, err}
	}
}

// peopleBehind returns whom a sanction on that name would hit. The name may be that of one
// connection, and must not be a way round its user's protection.
func (p *protection) peopleBehind(name User, scope Scope) []User {
	return slices.Concat(p.judge.UserRules.namesOfUser(name).own, p.publishers[userOnScope{name, scope}])
}

// readOpen returns the open sanctions of some names, and of all who may be behind them.
func (p *protection) readOpen(ctx context.Context, tx Tx, names []User) (map[User][]Sanction, error) {
	var people []User
	for _, name := range names {
		people = append(people, name)
		people = append(people, p.judge.UserRules.namesOfUser(name).Users...)
	}
	return openByUser(ctx, tx, slices.Compact(people))
}

// check refuses a sanction whose user is protected from the caller. open is from readOpen,
// and is needed because a ban suspends its user's roles.
func (p *protection) check(s Sanction, open map[User][]Sanction, now time.Time) error {
	for _, person := range p.peopleBehind(s.User, s.Scope) {
		roles := p.judge.grantsOf(p.team, person).withoutSuspended(Names{Users: []User{person}}, open[person], now).withAliases()
		if err := p.checkPerson(s, roles, p.holders[userOnScope{person, s.Scope}]); err != nil {
			return err
		}
	}
	return p.checkCount(s, open[s.User])
}

// maxOpenSanctions is how many one user may have within what a caller moderates. Each decision on the
// user reads all of theirs, in every world.
const maxOpenSanctions = 1000

// checkCount bounds what can be issued without end: kicks, and sanctions on ever new places.
func (p *protection) checkCount(s Sanction, open []Sanction) error {
	canRepeat := s.Kind == Kick || (s.Kind != Warning && s.Scope.Level() == LevelPlace)
	if !canRepeat || len(open) < maxOpenSanctions || p.caller.has(PermitModerate, Platform) {
		return nil
	}
	count := 0
	for _, other := range open {
		if other.ID != s.ID && p.caller.has(PermitModerate, other.Scope) {
			count++
		}
	}
	if count < maxOpenSanctions {
		return nil
	}
	return Errorf(Conflict, "%s has %d open sanctions in the caller's scopes: lift some, or ban them from the whole world", s.User, count)
}

func (p *protection) checkPerson(s Sanction, roles grants, holder registryAnswer) error {
	// A room's other scope must not be a way round its staff's protection.
	alias := cmp.Or(p.judge.RoomRules.aliasOf(s.Scope), s.Scope)
	if s.Kind != Warning {
		if holder.holds {
			return Errorf(Protected, "the user owns or operates %s", s.Scope)
		}
		if holder.err != nil {
			return AsError(holder.err)
		}
		if roles.has(PermitManage, s.Scope) || roles.has(PermitManage, alias) {
			return Errorf(Protected, "the user owns %s, and can be sanctioned only on a wider scope than their own", s.Scope)
		}
	}
	usersRank := max(roles.rank(PermitModerate, s.Scope), roles.rank(PermitModerate, alias))
	if usersRank > p.caller.rank(PermitModerate, s.Scope) {
		return Errorf(Protected, "the user holds a wider role than the caller")
	}
	return nil
}
