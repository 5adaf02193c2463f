package gate

import (
	"cmp"
	"slices"
	"time"
)

// Permission is a kind of thing that a caller may do in a scope.
type Permission string

// The permissions.
const (
	// PermitToken mints join tokens.
	PermitToken Permission = "token"
	// PermitCheck reads a user's status.
	PermitCheck Permission = "check"
	// PermitModerate issues, lifts and reads sanctions, and sees live rooms and
	// events. It includes PermitCheck.
	PermitModerate Permission = "moderate"
	// PermitManage appoints moderators and makes keys. Only owners and the admin
	// have it.
	PermitManage Permission = "manage"
)

// Caller is who a request has been shown to come from. The zero Caller is a
// stranger, who may do nothing.
type Caller struct {
	// user is set for a person, who always acts as themselves.
	user User
	// key is set for the bearer of an API key.
	key *Key
	// name and permissions are set for the bearer of a configured secret.
	name        string
	permissions []Permission
	// places, if not nil, confine a person, who also holds the places in held.
	places, held []Scope
	// signIn is set for a person who has signed in with a provider.
	signIn *SignIn
}

// SignIn is what a sign-in provider has said of a user.
type SignIn = Session

// Session is declared under its released name.
//
// Deprecated: Use [SignIn].
type Session struct {
	User User
	// Scopes are those that the user may enter.
	Scopes []Scope
	// Until is when the provider's word runs out.
	Until time.Time
}

// SignedIn returns a person who has their roles, and who may also get join tokens for
// themselves in the sign-in's scopes.
func SignedIn(s SignIn) Caller { return Caller{user: s.User, signIn: &s} }

// SignedInUser returns the user of a caller that [SignedIn] has made.
func (c Caller) SignedInUser() (User, bool) { return c.user, c.signIn != nil }

// Admin is the bearer of the admin token.
func Admin() Caller { return Bearer("admin", PermitToken, PermitModerate, PermitManage) }

// Bearer returns the holder of a configured secret, with these permissions on the
// whole platform. Its actions are recorded under name unless it names an actor.
func Bearer(name string, permissions ...Permission) Caller {
	return Caller{name: name, permissions: permissions}
}

// Person is a user who proved who they are, as by a wallet's signature.
func Person(user User) Caller { return Caller{user: user} }

// Steward returns a person whose rights are limited to a list of places, such as the
// parcels of one scene. On each of those places that one of their roles covers, or that
// is in held, they may moderate and may appoint and dismiss moderators. held lists the
// places that they own according to an outside registry.
func Steward(user User, places, held []Scope) Caller {
	return Caller{user: user, places: append([]Scope{}, places...), held: held}
}

// IsAdmin reports whether c has every right.
func (c Caller) IsAdmin() bool { return slices.Contains(c.permissions, PermitManage) }

// Name returns the name under which c's changes are recorded when it names no actor.
func (c Caller) Name() string {
	if c.user == "" && c.key != nil {
		return "key:" + c.key.ID
	}
	return cmp.Or(string(c.user), c.name)
}

// Credential returns a name for the key, the wallet or the secret that c used.
func (c Caller) Credential() string {
	switch {
	case c.key != nil:
		return "key:" + c.key.ID
	case c.user != "":
		return "user:" + string(c.user)
	default:
		return "bearer:" + c.name
	}
}

// Scope returns the scope of c's key, or the platform for a caller without one.
func (c Caller) Scope() Scope {
	if c.key == nil {
		return Platform
	}
	return c.key.Scope
}

func (c Caller) keyID() string {
	if c.key == nil {
		return ""
	}
	return c.key.ID
}

func (c Caller) keyMadeBy() string {
	if c.key == nil {
		return ""
	}
	return c.key.MadeBy()
}

func (c Caller) makers() []User {
	if c.key == nil {
		return nil
	}
	return c.key.Makers
}

// Attribution says on whose behalf, and from where, a change is made.
type Attribution struct {
	// Actor is the person for whom a bearer acts. It is ignored for a person.
	Actor     string
	ActorName string
	// Source is a label of the caller's choice, such as a game server's name.
	Source string
}

func (a Attribution) check() error {
	if err := checkOptionalName("actor", a.Actor); err != nil {
		return err
	}
	if err := checkOptionalName("actorName", a.ActorName); err != nil {
		return err
	}
	return checkOptionalName("source", a.Source)
}

// actor returns the name under which the caller's change is recorded.
func (c Caller) actor(a Attribution) string {
	if c.user != "" {
		return c.Name()
	}
	actor, err := ParseUser(a.Actor)
	if err != nil {
		return c.Name()
	}
	return string(actor)
}

// checkNotOwn refuses to let a user lift or change their own sanction, whether in person,
// as a bearer's actor or through a key of their making. Either name may be that of one of
// the other's connections.
func (c Caller) checkNotOwn(rules UserRules, sanctioned User, a Attribution) error {
	selves := append([]User{c.user}, c.makers()...)
	if a.Actor != "" {
		selves = append(selves, User(c.actor(a)))
	}
	for _, self := range selves {
		if rules.namesOfUser(sanctioned).Has(self) || rules.namesOfUser(self).Has(sanctioned) {
			return Errorf(Forbidden, "nobody may lift or change a sanction on themselves")
		}
	}
	return nil
}
