package gate

import (
	"crypto/sha256"
	"fmt"
	"slices"
	"strings"
	"unicode"
)

// An identity with a "#" can be read in two ways. LiveKit lets anyone who may publish add "#anything"
// to theirs, so the part before it must be held to its sanctions. But where guests type their names,
// that part may be borrowed, so it must not take the blame or lend its roles.

// Names is one user, under all the names that an identity gives them. Make one with
// [UserRules.NamesOf].
type Names struct {
	// Identity is as LiveKit spells it.
	Identity string
	// Users holds every user whose sanctions apply. It has all that [UsersOf] has, so a rule
	// frees nobody.
	Users []User
	// own holds those of Users that the identity cannot have borrowed, with [Names.User] first.
	own []User
	// shortest is whom the identity names if publish has added all from its first "#", or "".
	shortest User
}

// User returns whom to sanction: the user that a rule finds, or else the whole identity. No rule
// counts for an identity with a "#". It is "" only for an empty identity.
func (n Names) User() User {
	if len(n.own) == 0 {
		return ""
	}
	return n.own[0]
}

// Shorter returns the user whose name the identity begins with, who may be someone else. It is ""
// if that is [Names.User].
func (n Names) Shorter() User {
	if n.shortest == n.User() {
		return ""
	}
	return n.shortest
}

// Has reports whether the sanctions of that user apply.
func (n Names) Has(user User) bool { return slices.Contains(n.Users, user) }

// NamesOf reads an identity.
func (r UserRules) NamesOf(identity string) Names {
	n := Names{Identity: identity}
	add := func(users ...User) {
		for _, user := range users {
			if !n.Has(user) {
				n.Users = append(n.Users, user)
			}
		}
	}
	if user, found := r.matchBase(identity); found {
		add(user)
	}
	add(UsersOf(identity)...)
	hasSuffix := strings.Contains(identity, "#")
	if hasSuffix {
		add(r.matchLonger(identity)...)
	}
	if len(n.Users) > 0 {
		n.shortest = n.Users[0]
	}
	if identity == "" || (!hasSuffix && isUser(identity)) {
		n.own = n.Users
		return n
	}

	// What publish adds must not free anyone of a stand-in's sanctions either.
	for end := 1; end < min(len(identity), maxNameBytes+1); end++ {
		if identity[end] == '#' {
			add(userFor(identity[:end]))
		}
	}
	whole := userFor(identity)
	add(whole)
	if user, found := r.match(identity); found && !hasSuffix && n.Has(user) {
		n.own = []User{user}
	}
	n.own = append(n.own, whole)
	return n
}

// isUser reports whether an identity is a valid user just as it is.
func isUser(identity string) bool {
	return identity == strings.TrimSpace(identity) && (User(identity).IsWallet() || checkName("user", identity) == nil)
}

// standInChars is how much of an identity its stand-in shows.
const standInChars = 40

// userFor returns the user that is exactly this identity. One that is too long, or has control
// characters or white space at an end, gets a stand-in: its start, a "~" and a hash of the whole.
func userFor(identity string) User {
	if user, err := ParseUser(identity); err == nil && isUser(identity) {
		return user
	}
	readable := strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return '?'
		}
		return r
	}, fmt.Sprintf("%.*s", standInChars, identity))
	sum := sha256.Sum256([]byte(identity))
	return User(fmt.Sprintf("%s~%x", strings.TrimSpace(readable), sum[:8]))
}

// namesOfUser reads a user's id, which may be that of one of a person's connections.
func (r UserRules) namesOfUser(user User) Names { return r.NamesOf(string(user)) }

// UserOf returns the user of an identity, if publish has added all from its first "#": the user that
// a rule finds in the part before it, or else that part. It is "" if that is no valid user. To learn
// whom to sanction, use [Judge.NamesIn].
func (r UserRules) UserOf(identity string) User { return r.NamesOf(identity).shortest }

// UsersOf returns [Names.Users] of an identity.
func (r UserRules) UsersOf(identity string) []User { return r.NamesOf(identity).Users }
