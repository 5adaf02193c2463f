package gate

import (
	"slices"
	"time"
)

// rank is how wide a role is. Staff cannot sanction someone of a higher rank.
type rank int

const (
	rankNone rank = iota
	rankPlace
	rankWorld
	rankOfficial
	rankPlatform
)

var ranks = map[Level]rank{LevelPlace: rankPlace, LevelWorld: rankWorld, LevelPlatform: rankPlatform}

// grant is permissions in one scope and below it.
type grant struct {
	scope       Scope
	rank        rank
	permissions []Permission
	// alias is set if a rule gives the room of that scope another one. It gives no rights,
	// and counts for protection and suspension.
	alias Scope
}

var (
	moderating = []Permission{PermitModerate}
	owning     = []Permission{PermitModerate, PermitManage}
)

func newGrant(scope Scope, permissions []Permission) grant {
	return grant{scope: scope, rank: ranks[scope.Level()], permissions: permissions}
}

func (g grant) permits(p Permission) bool {
	return slices.Contains(g.permissions, p) || (p == PermitCheck && g.permits(PermitModerate))
}

type grants []grant

// rank returns the highest rank at which p is held on scope.
func (gs grants) rank(p Permission, scope Scope) rank {
	best := rankNone
	for _, g := range gs {
		if g.permits(p) && g.scope.Covers(scope) {
			best = max(best, g.rank)
		}
	}
	return best
}

func (gs grants) has(p Permission, scope Scope) bool { return gs.rank(p, scope) > rankNone }

// scopes returns the widest scopes on which p is held, sorted.
func (gs grants) scopes(p Permission) []Scope {
	held := map[Scope]bool{}
	for _, g := range gs {
		if g.permits(p) {
			held[g.scope] = true
		}
	}
	if held[Platform] {
		return []Scope{Platform}
	}
	var widest []Scope
	for scope := range held {
		if scope.Level() == LevelWorld || !held[scope.World()] {
			widest = append(widest, scope)
		}
	}
	slices.Sort(widest)
	return widest
}

// within returns the part of the grants that lies in scope.
func (gs grants) within(scope Scope) grants {
	var inside grants
	for _, g := range gs {
		if both, overlap := narrower(g.scope, scope); overlap {
			inside = append(inside, grant{scope: both, rank: min(g.rank, ranks[scope.Level()]), permissions: g.permissions})
		}
	}
	return inside
}

// withAliases adds the same grants on their aliases.
func (gs grants) withAliases() grants {
	all := slices.Clone(gs)
	for _, g := range gs {
		if g.alias != "" {
			all = append(all, newGrant(g.alias, g.permissions))
		}
	}
	return all
}

// narrower returns the part that two scopes have in common, if they have any.
func narrower(a, b Scope) (Scope, bool) {
	if a.Covers(b) {
		return b, true
	}
	return a, b.Covers(a)
}

// withoutSuspended leaves out the grants that an active ban of the user's own covers.
func (gs grants) withoutSuspended(holder Names, open []Sanction, now time.Time) grants {
	for _, s := range open {
		isOwnBan := holder.Has(s.User) && s.Kind == Ban && s.Alt == nil
		if isOwnBan && s.Active(now) {
			gs = slices.DeleteFunc(gs, func(g grant) bool { return Room{Scope: g.scope, RuleScope: g.alias}.In(s.Scope) })
		}
	}
	return gs
}

// rolesOf returns the stored roles of a user, and the one that is a setting.
func (j *Judge) rolesOf(team *Team, user User) []Role {
	roles := team.rolesOf[user]
	if slices.Contains(j.Moderators, user) {
		roles = append(slices.Clone(roles), configuredRole(user))
	}
	return roles
}

func configuredRole(user User) Role { return Role{User: user, Scope: Platform, Name: Moderator} }

// grantsOf returns what a user's roles give, suspended or not.
func (j *Judge) grantsOf(team *Team, user User) grants {
	var gs grants
	for _, role := range j.rolesOf(team, user) {
		switch role.Name {
		case Owner:
			gs = append(gs, newGrant(role.Scope, owning))
		case Moderator:
			gs = append(gs, newGrant(role.Scope, moderating))
		case OfficialModerator:
			for _, world := range team.official {
				gs = append(gs, grant{scope: world, rank: rankOfficial, permissions: moderating})
			}
		}
	}
	for i := range gs {
		gs[i].alias = j.RoomRules.aliasOf(gs[i].scope)
	}
	return gs
}
