package gate

import (
	"cmp"
	"context"
	"slices"
	"strings"
)

// Origin is what a connection's join token proves, and its identity alone does not. Its JSON form is
// how replicas exchange it, so a field's tag never changes.
type Origin struct {
	// Identity is that of the token, without what the parameter publish has added.
	Identity string `json:"identity"`
	// Scope is that of the key which had the token minted, or else the platform.
	Scope Scope `json:"scope"`
}

// Presence knows who is where. The gate's proxies alone see a connection's token.
type Presence interface {
	// Expect notes that a user may be in a room. It never blocks.
	Expect(room string, identity User)
	// Proxied returns the users' connections. Beside an error, it returns those that it knows.
	Proxied(ctx context.Context, users []User) ([]ProxiedConnection, error)
	// List returns who is connected in a scope. If that has too many rooms, it takes those in first
	// before the others. Beside an error, it returns what it has found.
	List(ctx context.Context, scope Scope, first map[string]bool) (Listing, error)
}

// withOrigin returns the proxied connections that have one of the identities, and whose origin is known.
func (j *Judge) withOrigin(ctx context.Context, identities ...string) []ProxiedConnection {
	if j.Presence == nil || len(identities) == 0 {
		return nil
	}
	var users []User
	for _, identity := range identities {
		names := j.UserRules.NamesOf(identity).Users
		users = append(users, names[:min(1, len(names))]...)
	}
	proxied, _ := j.Presence.Proxied(ctx, users) // What is not known proves nothing.
	return slices.DeleteFunc(proxied, func(c ProxiedConnection) bool {
		return c.Origin == (Origin{}) || c.State == ProxiedEnded || !slices.Contains(identities, c.Identity)
	})
}

// originAmong returns the origin of the connection with that room and identity. While one takes
// the place of another, that is known only if they agree.
func originAmong(proxied []ProxiedConnection, room, identity string) (_ Origin, known bool) {
	var origins []Origin
	for _, c := range proxied {
		if c.Room == room && c.Identity == identity && !slices.Contains(origins, c.Origin) {
			origins = append(origins, c.Origin)
		}
	}
	if len(origins) != 1 {
		return Origin{}, false
	}
	return origins[0], true
}

// NamesIn says who is behind each of some identities in a room. It leaves out a suffix that a proxy
// knows publish to have added.
func (j *Judge) NamesIn(ctx context.Context, room string, identities ...string) []Names {
	connections := make([]Connection, len(identities))
	for i, identity := range identities {
		connections[i].Identity = identity
	}
	return j.whoIsBehind(ctx, Room{Name: room}, connections)
}

// whoIsBehind is [Judge.NamesIn] for connections, some of which may know their origin.
func (j *Judge) whoIsBehind(ctx context.Context, room Room, connections []Connection) []Names {
	var suffixed []string
	for _, c := range connections {
		if c.Origin.Identity == "" && strings.Contains(c.Identity, "#") {
			suffixed = append(suffixed, c.Identity)
		}
	}
	proxied := j.withOrigin(ctx, suffixed...)
	names := make([]Names, len(connections))
	for i, c := range connections {
		if c.Origin.Identity == "" {
			c.Origin, _ = originAmong(proxied, room.Name, c.Identity)
		}
		names[i] = j.namesOf(c)
		if c.Origin.Identity == "" && c.Session != "" && strings.Contains(c.Identity, "#") {
			names[i] = j.namesFromStay(ctx, room, c, names[i])
		}
	}
	return names
}

// namesFromStay returns the user under whom a proxy has noted a connection whose socket is gone, or else names.
func (j *Judge) namesFromStay(ctx context.Context, room Room, c Connection, names Names) Names {
	user := names.Shorter()
	if user == "" {
		return names
	}
	visits, _ := j.visitsOf(ctx, user) // What is not known proves nothing.
	if slices.ContainsFunc(visits[user], func(v notedVisit) bool { return v.Session == c.Session && v.Room == room.Name }) {
		return j.UserRules.namesOfUser(user)
	}
	return names
}

// namesOf returns who is behind a connection, as far as the connection itself says.
func (j *Judge) namesOf(c Connection) Names {
	return j.UserRules.NamesOf(cmp.Or(c.Origin.Identity, c.Identity))
}

// OriginOf returns the origin of the connection that has that id at LiveKit. For one that no proxy
// holds, it assumes the narrowest scope in which anyone can mint for the room.
func (j *Judge) OriginOf(ctx context.Context, room Room, identity, session string) Origin {
	proxied := slices.DeleteFunc(j.withOrigin(ctx, identity), func(c ProxiedConnection) bool { return c.Session != session })
	if origin, known := originAmong(proxied, room.Name, identity); known {
		return origin
	}
	team, err := j.team(ctx)
	if err != nil {
		return Origin{Identity: identity, Scope: room.MainScope()}
	}
	origin := Origin{Identity: identity, Scope: Platform}
	narrowTo := func(scope Scope) {
		if origin.Scope.Covers(scope) && (room.In(scope) || room.MaybeIn(scope)) {
			origin.Scope = scope
		}
	}
	for _, key := range team.Keys {
		if slices.Contains(key.Permissions, PermitToken) {
			narrowTo(key.Scope)
		}
	}
	for _, role := range team.Roles {
		if role.Name == Owner {
			narrowTo(role.Scope) // An owner can make a key, mint, and revoke it.
		}
	}
	return origin
}
