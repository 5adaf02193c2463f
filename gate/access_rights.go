package gate

import (
	"context"
	"slices"
	"time"
	"unicode/utf8"
)

// rights is what a caller may do at one moment.
type rights struct {
	Caller
	grants
}

// rightsOf works out what the caller may do now. It reads the view, and so it works
// while the store is down.
func (s *Service) rightsOf(ctx context.Context, c Caller) (rights, error) {
	if c.name != "" {
		return rights{c, grants{newGrant(Platform, c.permissions)}}, nil
	}
	if c.user == "" && c.key == nil {
		return rights{}, Errorf(Unauthenticated, "this needs a bearer token or a wallet's signature")
	}
	// An event stream outlasts the check of its token.
	if c.signIn != nil && time.Now().After(c.signIn.Until) {
		return rights{}, Errorf(Unauthenticated, "the sign-in token has expired")
	}
	team, err := s.judge.team(ctx)
	if err != nil {
		return rights{}, err
	}
	if c.key != nil && team.keyByHash[c.key.Hash] == nil {
		return rights{}, errUnknownKey()
	}
	self := s.judge.UserRules.namesOfUser(c.user)
	var open []Sanction
	if people := c.selves(s.judge.UserRules); len(people) > 0 {
		if open, err = s.judge.View.Open(ctx, people); err != nil {
			return rights{}, viewOutage(err)
		}
	}
	now := s.judge.now()
	for _, maker := range c.makers() {
		makersGrants := s.judge.grantsOf(team, maker).withoutSuspended(s.judge.UserRules.namesOfUser(maker), open, now)
		if !makersGrants.has(PermitManage, c.key.Scope) {
			return rights{}, Errorf(Forbidden, "the key rests on an owner's role that is suspended")
		}
	}
	if c.user == "" {
		return rights{c, grants{newGrant(c.key.Scope, c.key.Permissions)}}, nil
	}
	gs := s.judge.grantsOf(team, c.user).withoutSuspended(self, open, now)
	if c.key != nil {
		gs = gs.within(c.key.Scope)
	}
	if c.places != nil {
		gs = c.confineToPlaces(gs).withoutSuspended(self, open, now)
	}
	return rights{c, gs}, nil
}

// rightsOn is rightsOf, for a caller who must have a permission on a scope.
func (s *Service) rightsOn(ctx context.Context, c Caller, p Permission, scope Scope) (rights, error) {
	r, err := s.rightsOf(ctx, c)
	if err != nil {
		return rights{}, err
	}
	return r, r.require(p, scope)
}

// rightsAnywhere is rightsOf, for a caller who must have a permission on some scope.
func (s *Service) rightsAnywhere(ctx context.Context, c Caller, p Permission) (rights, error) {
	r, err := s.rightsOf(ctx, c)
	if err != nil {
		return rights{}, err
	}
	return r, r.requireAny(p)
}

// confineToPlaces returns the grants of a caller made by [Steward]: it owns each of
// its places that it holds, or that one of its roles covers.
func (c Caller) confineToPlaces(byRole grants) grants {
	var gs grants
	held := map[Scope]bool{}
	for _, place := range c.held {
		held[place] = true
	}
	for _, place := range c.places {
		if place.Level() == LevelPlace && (held[place] || byRole.has(PermitModerate, place)) {
			gs = append(gs, newGrant(place, owning))
		}
	}
	return gs
}

var permissionVerbs = map[Permission]string{
	PermitToken: "mint tokens for", PermitCheck: "check users in", PermitModerate: "moderate", PermitManage: "manage the team of",
}

func (r rights) require(p Permission, scope Scope) error {
	if r.has(p, scope) {
		return nil
	}
	return Errorf(Forbidden, "the caller may not %s %s", permissionVerbs[p], scope)
}

// requireAny returns an error unless the caller has p somewhere.
func (r rights) requireAny(p Permission) error {
	if slices.ContainsFunc(r.grants, func(g grant) bool { return g.permits(p) }) {
		return nil
	}
	return Errorf(Forbidden, "the caller may not %s any scope", permissionVerbs[p])
}

// Authorize returns an error unless the caller has that permission on scope.
func (s *Service) Authorize(ctx context.Context, c Caller, p Permission, scope Scope) error {
	_, err := s.rightsOn(ctx, c, p, scope)
	return err
}

// CallerInfo describes a caller to itself: who it is, its roles, and where it has each
// permission.
type CallerInfo = Standing

// Standing is declared under its released name.
//
// Deprecated: Use [CallerInfo].
type Standing struct {
	// User is set for a person, and Key for the bearer of a key.
	User  User
	Key   *Key
	Roles []Role
	// Scopes holds the widest scopes on which each permission is held, sorted.
	Scopes map[Permission][]Scope
}

// Describe returns who the caller is, and what it may do now.
func (s *Service) Describe(ctx context.Context, c Caller) (CallerInfo, error) {
	r, err := s.rightsOf(ctx, c)
	if err != nil {
		return CallerInfo{}, err
	}
	team, err := s.judge.team(ctx)
	if err != nil {
		return CallerInfo{}, err
	}
	info := CallerInfo{User: c.user, Key: c.key, Scopes: map[Permission][]Scope{}}
	for p := range permissionVerbs {
		info.Scopes[p] = r.scopes(p)
	}
	for _, role := range s.judge.rolesOf(team, c.user) {
		if c.key == nil || c.key.Scope.Covers(role.Scope) {
			info.Roles = append(info.Roles, role)
		}
	}
	return info, nil
}

// Moderated returns the scopes that a list may span: those asked for, if the
// caller moderates them, or with none asked for, all that the caller moderates.
func (s *Service) Moderated(ctx context.Context, c Caller, asked []Scope) ([]Scope, error) {
	r, err := s.rightsOf(ctx, c)
	if err != nil {
		return nil, err
	}
	for _, scope := range asked {
		if err := r.require(PermitModerate, scope); err != nil {
			return nil, err
		}
	}
	if len(asked) > 0 {
		return asked, nil
	}
	return r.scopes(PermitModerate), r.requireAny(PermitModerate)
}

// ModeratedRoom returns the named room, if the caller moderates any part of it.
func (s *Service) ModeratedRoom(ctx context.Context, c Caller, name string) (Room, error) {
	scopes, err := s.Moderated(ctx, c, nil)
	if err != nil {
		return Room{}, err
	}
	if name == "" || !utf8.ValidString(name) {
		return Room{}, Errorf(Invalid, "room must not be empty, and must be valid UTF-8")
	}
	room := s.judge.Locate(name)
	covered, err := s.judge.Covers(ctx, room, scopes...)
	if err != nil {
		return Room{}, err
	}
	if !covered {
		return Room{}, Errorf(Forbidden, "the caller does not moderate that room")
	}
	return room, nil
}

// Spend marks a request's signature as used, and refuses one that was used before, so
// that a captured write cannot be sent again. key identifies the signature, and is kept
// until the given time. Only a caller with a right to write may spend one, so that
// strangers cannot fill the store.
func (s *Service) Spend(ctx context.Context, c Caller, key string, until time.Time) error {
	if _, err := s.rightsAnywhere(ctx, c, PermitModerate); err != nil {
		return err
	}
	first, err := s.store.Spend(ctx, key, until)
	if err != nil {
		return storeOutage(err)
	}
	if !first {
		return Errorf(Unauthenticated, "this signature was used before: sign each write anew")
	}
	return nil
}
