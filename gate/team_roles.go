package gate

import (
	"context"
	"slices"
	"time"
)

// Appointment names a role that is to be granted or revoked.
type Appointment struct {
	User  User
	Scope Scope
	Role  RoleName
	Attribution
}

func (a Appointment) is(role Role) bool { return role.Scope == a.Scope && role.Name == a.Role }

// mayAppoint lets an owner appoint moderators in the scope, and owners below it.
func (s *Service) mayAppoint(ctx context.Context, c Caller, a Appointment) error {
	r, err := s.rightsOn(ctx, c, PermitManage, a.Scope)
	if err != nil {
		return err
	}
	if err := a.Role.check(); err != nil {
		return err
	}
	if err := checkName("user", string(a.User)); err != nil {
		return err
	}
	if err := a.check(); err != nil {
		return err
	}
	switch {
	case a.Role == OfficialModerator && a.Scope != Platform:
		return Errorf(Invalid, `scope must be "/" for an official-moderator, who moderates every official world`)
	case a.Role == Owner && !c.IsAdmin() && r.rank(PermitManage, a.Scope) <= ranks[a.Scope.Level()]:
		return Errorf(Forbidden, "only the owner of a wider scope may appoint or dismiss an owner of %s", a.Scope)
	}
	return nil
}

// Grant gives a user a role. One that is held already is a Conflict.
func (s *Service) Grant(ctx context.Context, c Caller, a Appointment) (Role, error) {
	if err := s.mayAppoint(ctx, c, a); err != nil {
		return Role{}, err
	}
	var role Role
	err := s.changeTeam(ctx, func(team *Team, now time.Time) ([]Event, error) {
		if slices.ContainsFunc(s.judge.rolesOf(team, a.User), a.is) {
			return nil, Errorf(Conflict, "%s is already %s of %s", a.User, a.Role, a.Scope)
		}
		role = Role{
			ID:        newID(),
			User:      a.User,
			Scope:     a.Scope,
			Name:      a.Role,
			GrantedBy: c.actor(a.Attribution),
			GrantedAt: now,
			KeyMadeBy: c.keyMadeBy(),
		}
		event := c.event(EventRoleGranted, a.Scope, now, a.Attribution)
		event.Role = &role
		return []Event{event}, nil
	})
	return role, err
}

// Revoke takes a role away, and with it the keys that rested on it.
func (s *Service) Revoke(ctx context.Context, c Caller, a Appointment) error {
	if err := s.mayAppoint(ctx, c, a); err != nil {
		return err
	}
	return s.changeTeam(ctx, func(team *Team, now time.Time) ([]Event, error) {
		roles := team.rolesOf[a.User]
		at := slices.IndexFunc(roles, a.is)
		if at < 0 && slices.ContainsFunc(s.judge.rolesOf(team, a.User), a.is) {
			return nil, Errorf(Conflict, "%s is a moderator by the gate's settings, and can be removed only there", a.User)
		}
		if at < 0 {
			return nil, Errorf(NotFound, "%s is not %s of %s", a.User, a.Role, a.Scope)
		}
		events := []Event{c.event(EventRoleRevoked, a.Scope, now, a.Attribution)}
		events[0].Role = &roles[at]
		otherRoles := slices.Delete(slices.Clone(roles), at, at+1)
		left := s.judge.grantsOf(NewTeam(Team{Roles: otherRoles}), a.User)
		for _, key := range team.Keys {
			if slices.Contains(key.Makers, a.User) && !left.has(PermitManage, key.Scope) {
				events = append(events, c.keyEvent(EventKeyRevoked, key, now, a.Attribution))
			}
		}
		return events, nil
	})
}

// changeTeam commits a change that is worked out from the team as it is stored.
func (s *Service) changeTeam(ctx context.Context, change func(*Team, time.Time) ([]Event, error)) error {
	_, err := s.commit(ctx, func(ctx context.Context, tx Tx, now time.Time) ([]Event, error) {
		team, err := tx.Team(ctx)
		if err != nil {
			return nil, err
		}
		return change(team, now)
	})
	return err
}

// Roles returns the roles on the scopes or below them, within what the caller
// moderates. A user, if given, selects that user's.
func (s *Service) Roles(ctx context.Context, c Caller, scopes []Scope, user User) ([]Role, error) {
	scopes, err := s.Moderated(ctx, c, scopes)
	if err != nil {
		return nil, err
	}
	team, err := s.judge.team(ctx)
	if err != nil {
		return nil, err
	}
	roles := slices.Clone(team.Roles)
	for _, moderator := range s.judge.Moderators {
		roles = append(roles, configuredRole(moderator))
	}
	if user != "" {
		roles = slices.DeleteFunc(roles, func(role Role) bool { return role.User != user })
	}
	return slices.DeleteFunc(roles, func(role Role) bool { return !covered(scopes, role.Scope) }), nil
}

func covered(by []Scope, scope Scope) bool {
	return slices.ContainsFunc(by, func(wide Scope) bool { return wide.Covers(scope) })
}
