package gate

import (
	"regexp"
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
