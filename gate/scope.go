package gate

import (
	"cmp"
	"context"
	"regexp"
	"slices"
	"strings"
)

// Scope is where a sanction or a role holds: "/" for the platform, "/world",
// or "/world/place". It covers all that is below it. Make one with [ParseScope]
// or [Scope.Child].
type Scope string

// Platform is the scope that covers every other.
const Platform Scope = "/"

// Level is how wide a scope is.
type Level string

// The levels of a scope, widest first.
const (
	LevelPlatform Level = "platform"
	LevelWorld    Level = "world"
	LevelPlace    Level = "place"
)

// ParseScope returns the one spelling of a scope: lower-cased, trimmed, with no
// final slash, and with a parcel such as "-0, 05" written as "0,5".
func ParseScope(s string) (Scope, error) {
	path, rooted := strings.CutPrefix(strings.TrimSpace(s), "/")
	if !rooted {
		return "", Errorf(Invalid, `scope must start with a slash, as in "/", "/lobby" or "/genesis/-12,40"`)
	}
	scope := Platform
	if path == "" {
		return scope, nil
	}
	for segment := range strings.SplitSeq(strings.TrimSuffix(path, "/"), "/") {
		var err error
		if scope, err = scope.Child(segment); err != nil {
			return "", err
		}
	}
	return scope, nil
}

// UnmarshalText parses as [ParseScope] does.
func (s *Scope) UnmarshalText(text []byte) (err error) {
	*s, err = ParseScope(string(text))
	return err
}

// Child returns the world of that name on the platform, or the place of that
// name in a world.
func (s Scope) Child(name string) (Scope, error) {
	field := "the world of a scope"
	switch s.Level() {
	case LevelPlace:
		return "", Errorf(Invalid, "scope has at most two segments: a world and a place")
	case LevelWorld:
		field = "the place of a scope"
	case LevelPlatform:
	}
	name = strings.TrimSpace(name)
	lower := strings.ToLower(name)
	// Lower-casing hides bad UTF-8 and can lengthen a name, so both forms count.
	for _, form := range []string{name, lower} {
		if err := checkName(field, form); err != nil {
			return "", err
		}
	}
	if strings.Contains(name, "/") {
		return "", Errorf(Invalid, "%s must not contain a slash", field)
	}
	if s == Platform {
		return Scope("/" + lower), nil
	}
	if parcel, ok := ParseParcel(lower); ok {
		lower = parcel
	}
	return s + Scope("/"+lower), nil
}

var parcelPattern = regexp.MustCompile(`^\s*([+-]?)0*(\d+)\s*,\s*([+-]?)0*(\d+)\s*$`)

// ParseParcel returns the one spelling of a pair of whole coordinates, and
// whether s is such a pair.
func ParseParcel(s string) (string, bool) {
	m := parcelPattern.FindStringSubmatch(s)
	if m == nil {
		return "", false
	}
	coordinate := func(sign, digits string) string {
		if sign == "-" && digits != "0" {
			return "-" + digits
		}
		return digits
	}
	return coordinate(m[1], m[2]) + "," + coordinate(m[3], m[4]), true
}

// Level returns how wide s is.
func (s Scope) Level() Level {
	switch {
	case s == Platform:
		return LevelPlatform
	case strings.Count(string(s), "/") == 1:
		return LevelWorld
	default:
		return LevelPlace
	}
}

// World returns the world that s is or lies in. For the platform it returns
// the platform.
func (s Scope) World() Scope {
	if i := strings.LastIndexByte(string(s), '/'); i > 0 {
		return s[:i]
	}
	return s
}

// Covers reports whether other is s or lies below it.
func (s Scope) Covers(other Scope) bool {
	return s == Platform || s == other || s == other.World()
}

// Room is a LiveKit room and where it lies.
type Room struct {
	Name string
	// Scope is the narrowest scope that the name alone gives.
	Scope Scope
	// RuleScope is the scope that one of the [RoomRules] gives it as well, or "".
	RuleScope Scope
	// Scene, if set, is the id under which the room's places are looked up.
	Scene string
	// Places are the places of Scene. They are nil until they are looked up.
	Places []Scope
}

// Atlas is the map from room names to scopes. Minting, the proxy and the enforcer share
// one, so that they cannot disagree.
type Atlas interface {
	// Locate reads a name. It never fails: the platform covers any room.
	Locate(name string) Room
	// Places looks up the places of a room that has a Scene. It returns at least
	// one, or an error.
	Places(ctx context.Context, room Room) ([]Scope, error)
}

// PlainAtlas reads room "lobby" as "/lobby" and room "lobby/stage" as
// "/lobby/stage".
type PlainAtlas struct{}

// Locate splits name at its first slash, into a world and a place.
func (PlainAtlas) Locate(name string) Room {
	world, place, _ := strings.Cut(name, "/")
	return Room{Name: name, Scope: scopeNamed(world, place)}
}

// scopeNamed returns the scope of a place in a world. A slash within either name is written
// "%2f". A name that no scope can have is left out, so the wider scopes still hold.
func scopeNamed(world, place string) Scope {
	scope := Platform
	for _, name := range []string{world, place} {
		child, err := scope.Child(strings.ReplaceAll(name, "/", "%2f"))
		if err != nil {
			break
		}
		scope = child
	}
	return scope
}

// Places returns the scope in the room's name.
func (PlainAtlas) Places(_ context.Context, room Room) ([]Scope, error) {
	return []Scope{room.Scope}, nil
}

// In reports whether scope is known to cover the room or one of its places.
func (r Room) In(scope Scope) bool {
	if r.RuleScope != "" && scope.Covers(r.RuleScope) {
		return true
	}
	return scope.Covers(r.Scope) || slices.Contains(r.Places, scope)
}

// MainScope returns the scope to show for the room: a rule's, or else its name's.
func (r Room) MainScope() Scope { return cmp.Or(r.RuleScope, r.Scope) }

// MaybeIn reports whether only a look-up of the room's places can tell if scope
// covers it.
func (r Room) MaybeIn(scope Scope) bool {
	placesUnknown := r.Scene != "" && r.Places == nil
	return placesUnknown && scope.Level() == LevelPlace && scope.World() == r.Scope.World()
}
