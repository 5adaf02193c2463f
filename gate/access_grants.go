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
}

var (
	moderating = []Permission{PermitModerate}
	owning     = []Permission{PermitModerate, PermitManage}
)

func newGrant(scope Scope, permissions []Permission) grant {
	return grant{scope, ranks[scope.Level()], permissions}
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

// scopes returns where p is held, without what a wider one covers.
func (gs grants) scopes(p Permission) []Scope {
	var all []Scope
	for _, g := range gs {
		if g.permits(p) {
			all = append(all, g.scope)
		}
	}
	slices.Sort(all)
	all = slices.Compact(all)
	return slices.DeleteFunc(slices.Clone(all), func(scope Scope) bool {
		_, inWorld := slices.BinarySearch(all, scope.World())
		return scope != Platform && (all[0] == Platform || (inWorld && scope.World() != scope))
	})
}

// within returns the part of the grants that lies in scope.
func (gs grants) within(scope Scope) grants {
	var inside grants
	for _, g := range gs {
		if both, overlap := narrower(g.scope, scope); overlap {
			inside = append(inside, grant{both, min(g.rank, ranks[scope.Level()]), g.permissions})
		}
	}
	return inside
}

// narrower returns the part that two scopes have in common, if they have any.
func narrower(a, b Scope) (Scope, bool) {
	if a.Covers(b) {
		return b, true
	}
	return a, b.Covers(a)
}

// withoutSuspended leaves out the grants that an active ban of the user's own covers.
func (gs grants) withoutSuspended(user User, open []Sanction, now time.Time) grants {
	return slices.DeleteFunc(gs, func(g grant) bool {
		return slices.ContainsFunc(open, func(s Sanction) bool {
			return s.User == user && s.Kind == Ban && s.Alt == nil && s.Active(now) && s.Scope.Covers(g.scope)
		})
	})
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
				gs = append(gs, grant{world, rankOfficial, moderating})
			}
		}
	}
	return gs
}
