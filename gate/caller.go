package gate

import (
	"cmp"
	"context"
	"slices"
	"strings"
)

// Permission is a kind of thing that a caller may do in a scope.
type Permission string

// The permissions.
const (
	// PermitToken mints join tokens.
	PermitToken Permission = "token"
	// PermitCheck reads a user's status.
	PermitCheck Permission = "check"
	// PermitModerate issues, lifts and reads sanctions and sees live rooms. It
	// includes PermitCheck.
	PermitModerate Permission = "moderate"
)

// Caller is who a request has been shown to come from. The zero Caller is a
// stranger, who may do nothing.
type Caller struct {
	// user is set for a person, who always acts as themselves.
	user User
	// name and permissions are set for a bearer of a configured secret.
	name        string
	permissions []Permission
}

// Admin is the bearer of the admin token.
func Admin() Caller { return Bearer("admin", PermitToken, PermitModerate) }

// Bearer is the holder of a configured secret that has these permissions on the
// whole platform. Its actions are recorded under name unless it names an actor.
func Bearer(name string, permissions ...Permission) Caller {
	return Caller{name: name, permissions: permissions}
}

// Person is a user who proved who they are, as by a wallet's signature.
func Person(user User) Caller { return Caller{user: user} }

// Attribution says on whose behalf, and from where, a change is made.
type Attribution struct {
	// Actor is the person for whom a bearer acts. It is ignored for a person.
	Actor     string
	ActorName string
	// Source is a label of the caller's choice, such as a game server's name.
	Source string
}

func (a Attribution) check() error {
	return cmp.Or(
		checkOptionalName("actor", a.Actor),
		checkOptionalName("actorName", a.ActorName),
		checkOptionalName("source", a.Source),
	)
}

// actor returns the name under which the caller's change is recorded.
func (c Caller) actor(a Attribution) string {
	if c.user != "" {
		return string(c.user)
	}
	if actor, err := ParseUser(a.Actor); err == nil {
		return string(actor)
	}
	return c.name
}

// rights is what a caller may do at one moment.
type rights struct {
	Caller
	scopes map[Permission][]Scope
}

func (s *Service) rightsOf(_ context.Context, c Caller) (rights, error) {
	r := rights{Caller: c, scopes: map[Permission][]Scope{}}
	permissions := c.permissions
	switch {
	case c.user == "" && c.name == "":
		return r, Errorf(Unauthenticated, "this needs a bearer token or a wallet's signature")
	case slices.Contains(s.moderators, c.user):
		permissions = []Permission{PermitModerate}
	}
	for _, p := range permissions {
		r.scopes[p] = []Scope{Platform}
		if p == PermitModerate {
			r.scopes[PermitCheck] = []Scope{Platform}
		}
	}
	return r, nil
}

func (r rights) has(p Permission, scope Scope) bool {
	return slices.ContainsFunc(r.scopes[p], func(held Scope) bool { return held.Covers(scope) })
}

func (r rights) require(p Permission, scope Scope) error {
	if r.has(p, scope) {
		return nil
	}
	verb := strings.NewReplacer("token", "mint tokens for", "check", "check users in").Replace(string(p))
	return Errorf(Forbidden, "the caller may not %s %s", verb, scope)
}

// requireAny returns an error unless the caller moderates somewhere.
func (r rights) requireAny() error {
	if len(r.scopes[PermitModerate]) == 0 {
		return Errorf(Forbidden, "the caller is not a moderator")
	}
	return nil
}

// Authorize returns an error unless the caller has that permission on scope.
func (s *Service) Authorize(ctx context.Context, c Caller, p Permission, scope Scope) error {
	r, err := s.rightsOf(ctx, c)
	if err != nil {
		return err
	}
	return r.require(p, scope)
}
