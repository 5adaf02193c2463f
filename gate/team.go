package gate

import (
	"slices"
	"strings"
	"time"
)

// RoleName is a kind of role.
type RoleName string

const (
	// Owner moderates a scope, appoints its moderators and makes its keys.
	Owner RoleName = "owner"
	// Moderator moderates a scope.
	Moderator RoleName = "moderator"
	// OfficialModerator is held on the platform, and moderates exactly the worlds
	// that are marked official.
	OfficialModerator RoleName = "official-moderator"
)

// UnmarshalText accepts the three names.
func (n *RoleName) UnmarshalText(text []byte) error {
	*n = RoleName(text)
	return n.check()
}

func (n RoleName) check() error {
	if n != Owner && n != Moderator && n != OfficialModerator {
		return Errorf(Invalid, `role %.40q is unknown: write "owner", "moderator" or "official-moderator"`, string(n))
	}
	return nil
}

// Role is a user's part in a scope and all below it. Like [Key] and [World], its
// JSON form is how it is stored.
type Role struct {
	ID        string    `json:"id"`
	User      User      `json:"user"`
	Scope     Scope     `json:"scope"`
	Name      RoleName  `json:"role"`
	GrantedBy string    `json:"grantedBy"`
	GrantedAt time.Time `json:"grantedAt"`
	// KeyMadeBy is who made the key that granted it, if a key did.
	KeyMadeBy string `json:"keyMadeBy,omitzero"`
}

// Key is an API key. A personal key has a User and no Permissions: it has that
// user's roles, within its Scope.
type Key struct {
	ID          string       `json:"id"`
	Name        string       `json:"name"`
	Scope       Scope        `json:"scope"`
	Permissions []Permission `json:"permissions,omitzero"`
	User        User         `json:"user,omitzero"`
	// Makers are the owners on whose roles the key rests: whoever made it, and the
	// makers of the personal key that they made it with. The admin's keys have none.
	Makers    []User    `json:"makers,omitzero"`
	CreatedBy string    `json:"createdBy"`
	CreatedAt time.Time `json:"createdAt"`
	// Hash is the SHA-256 of the secret, in hex. It stays out of the event log.
	Hash string `json:"-"`
}

// MadeBy names who made the key, and so could have kept its secret and acted under
// another's name. If they made it with a personal key, the makers of that key follow,
// separated by commas.
func (k Key) MadeBy() string {
	if len(k.Makers) == 0 {
		return k.CreatedBy
	}
	var names []string
	for _, maker := range slices.Backward(k.Makers) {
		names = append(names, string(maker))
	}
	return strings.Join(names, ", ")
}

// World is what has been said about a world. A world needs no such record to exist.
type World struct {
	Scope     Scope     `json:"scope"`
	Title     string    `json:"title,omitzero"`
	Official  bool      `json:"official,omitzero"`
	UpdatedAt time.Time `json:"updatedAt"`
}

// Team is all roles, keys and worlds as of one moment. Each process holds it
// whole. Make one with [NewTeam], and do not modify it.
type Team struct {
	// Version is the [Position.Team] that it stands for.
	Version string
	// DeviceKey is the key under which device ids are hashed.
	DeviceKey []byte
	Roles     []Role
	Keys      []Key
	Worlds    []World

	rolesOf   map[User][]Role
	keyByHash map[string]*Key
	official  []Scope
}

// NewTeam returns t with its indexes built.
func NewTeam(t Team) *Team {
	t.rolesOf, t.keyByHash, t.official = map[User][]Role{}, map[string]*Key{}, nil
	for _, role := range t.Roles {
		t.rolesOf[role.User] = append(t.rolesOf[role.User], role)
	}
	for i := range t.Keys {
		t.keyByHash[t.Keys[i].Hash] = &t.Keys[i]
	}
	for _, world := range t.Worlds {
		if world.Official {
			t.official = append(t.official, world.Scope)
		}
	}
	return &t
}

func (t *Team) world(scope Scope) World {
	if at := slices.IndexFunc(t.Worlds, func(w World) bool { return w.Scope == scope }); at >= 0 {
		return t.Worlds[at]
	}
	return World{Scope: scope}
}
