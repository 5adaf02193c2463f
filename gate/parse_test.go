package gate_test

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/gatehouse-gate/gatehouse/gate"
	"github.com/gatehouse-gate/gatehouse/internal/testing/rig/property"
)

func TestMain(m *testing.M) { property.Seeded(m) }

const (
	checksummed = "0xAC204944f6E252326D3583b920cC8119a1E48e25"
	wallet      = "0xac204944f6e252326d3583b920cc8119a1e48e25"
)

// awkward draws text made of the pieces that the parsers treat specially.
var awkward = rapid.Map(rapid.SliceOfN(rapid.SampledFrom([]string{
	"/", "/", "#", " ", ",", "-", "+", "0", "5", "a", "B", "İ", "Ⱥ", "\u00a0", "\x00", "\n", "\xff", "%2f", checksummed, strings.Repeat("x", 127),
}), 0, 8), func(parts []string) string { return strings.Join(parts, "") })

type failer interface{ Fatalf(string, ...any) }

func TestUsersHaveOneSpelling(t *testing.T) {
	for text, want := range map[string]gate.User{
		" Ada\n": "Ada", checksummed: wallet, "0X" + checksummed[2:]: wallet, checksummed + "0": checksummed + "0",
		"0xG" + checksummed[3:]: gate.User("0xG" + checksummed[3:]), strings.Repeat("é", 128): gate.User(strings.Repeat("é", 128)),
		"": "", " ": "", "a\x00b": "", "a\u0085b": "", "\xff": "", strings.Repeat("é", 129): "",
	} {
		if got, err := gate.ParseUser(text); got != want || (err != nil) != (want == "") {
			t.Errorf("ParseUser(%q) = %q, %v, want %q", text, got, err, want)
		}
	}
}

func TestAnIdentityAnswersForEachPartBeforeAHash(t *testing.T) {
	for identity, want := range map[string][]gate.User{
		"ada": {"ada"}, "a#b#c": {"a", "a#b", "a#b#c"}, checksummed + "#X": {wallet, checksummed + "#X"},
		"ada#\x00": {"ada"}, "ada#" + strings.Repeat("#", 5000): nil, "\x00#ada": {}, "": {}, "#": {"#"},
	} {
		got := gate.UsersOf(identity)
		if want == nil && len(got) == 254 {
			continue // One for each length from "ada" to the limit.
		}
		if !slices.Equal(got, want) {
			t.Errorf("UsersOf(%.40q) = %q, want %q", identity, got, want)
		}
	}
}

func TestNoSuffixHidesAUser(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		text, suffix := awkward.Draw(t, "user"), awkward.Draw(t, "suffix")
		user, err := gate.ParseUser(text)
		if err != nil {
			return
		}
		for _, identity := range []string{text, text + "#" + suffix, string(user) + "#" + suffix} {
			if !slices.Contains(gate.UsersOf(identity), user) {
				t.Fatalf("%q does not answer for %q", identity, user)
			}
		}
	})
}

func TestScopesHaveOneSpelling(t *testing.T) {
	for text, want := range map[string]gate.Scope{
		"/": "/", " /World.DCL.eth/ ": "/world.dcl.eth", "/genesis/-0, 05": "/genesis/0,5", "/genesis/+7,-010": "/genesis/7,-10",
		"/Lobby/Main Stage": "/lobby/main stage", "/00,1": "/00,1",
		"": "", "lobby": "", "//": "", "//a": "", "/a//": "", "/a/b/c": "", "/a\x00": "", "/\xff": "",
	} {
		if got, err := gate.ParseScope(text); got != want || (err != nil) != (want == "") {
			t.Errorf("ParseScope(%q) = %q, %v, want %q", text, got, err, want)
		}
	}
}

func checkScope(t failer, text string) {
	scope, err := gate.ParseScope(text)
	if err != nil {
		if !strings.Contains(err.Error(), "scope") {
			t.Fatalf("the error for %q does not name the field: %v", text, err)
		}
		return
	}
	if again, err := gate.ParseScope(string(scope)); again != scope {
		t.Fatalf("%q is read as %q, and that as %q, %v", text, scope, again, err)
	}
	if !gate.Platform.Covers(scope) || !scope.World().Covers(scope) || scope.Covers(scope+"x") != (scope == gate.Platform) {
		t.Fatalf("%q is covered, or covers, wrongly", scope)
	}
}

func TestAParsedScopeParsesToItself(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) { checkScope(t, "/"+awkward.Draw(t, "path")) })
}

func FuzzParseScope(f *testing.F) {
	f.Add("/Genesis/-0, 05")
	f.Fuzz(func(t *testing.T, text string) { checkScope(t, text) })
}

func TestEveryRoomLiesInAScopeThatCanBeBanned(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		name := awkward.Draw(t, "name")
		room := gate.PlainAtlas{}.Locate(name)
		if scope, err := gate.ParseScope(string(room.Scope)); scope != room.Scope {
			t.Fatalf("room %q lies in %q, which is read as %q, %v", name, room.Scope, scope, err)
		}
		first, _, _ := strings.Cut(name, "/")
		if world, err := gate.ParseScope("/" + first); err == nil && !room.In(world) {
			t.Fatalf("room %q is not in %q", name, world)
		}
	})
}

func TestDurationsAreReadAsPeopleWriteThem(t *testing.T) {
	const day = 24 * time.Hour
	for text, want := range map[string]time.Duration{
		`90`: 90 * time.Second, `"90"`: 90 * time.Second, `1e2`: 100 * time.Second, `1.5`: 1500 * time.Millisecond, `1e-9`: time.Millisecond,
		`"5m"`: 5 * time.Minute, `"1h30m"`: 90 * time.Minute, `"7d"`: 7 * day, `"2w"`: 14 * day, `" 7 Days "`: 7 * day,
		`"1 day, 2 hours"`: 26 * time.Hour, `"1.5h"`: 90 * time.Minute, `"100y"`: 36500 * day,
		`null`: 0, `0`: 0, `"0s"`: 0, `"Permanent"`: time.Duration(gate.Permanent),
	} {
		var got gate.Duration
		if err := json.Unmarshal([]byte(text), &got); err != nil || time.Duration(got) != want {
			t.Errorf("%s is read as %v, %v, want %v", text, time.Duration(got), err, want)
		}
	}
	for _, text := range []string{`""`, `"soon"`, `-1`, `"-5m"`, `"1h30"`, `"1M"`, `"5 parsecs"`, `"101y"`, `1e300`, `1e999`, `"1,5h"`, `"NaN"`, `true`, `[]`} {
		var got gate.Duration
		if err := json.Unmarshal([]byte(text), &got); err == nil || !strings.Contains(err.Error(), "duration") {
			t.Errorf("%s is read as %v, %v, want an error that names the field", text, got, err)
		}
	}
}

func TestADurationIsTheSumOfItsTerms(t *testing.T) {
	units := map[string]time.Duration{"s": time.Second, " minutes": time.Minute, "H": time.Hour, " d ": 24 * time.Hour}
	rapid.Check(t, func(t *rapid.T) {
		var text string
		var want time.Duration
		for _, unit := range rapid.SliceOfN(rapid.SampledFrom([]string{"s", " minutes", "H", " d "}), 1, 4).Draw(t, "units") {
			n := rapid.IntRange(0, 5000).Draw(t, "count")
			text, want = text+fmt.Sprint(n)+unit, want+time.Duration(n)*units[unit]
		}
		if got, err := gate.ParseDuration(text); err != nil || time.Duration(got) != want {
			t.Fatalf("%q is read as %v, %v, want %v", text, time.Duration(got), err, want)
		}
	})
}

func FuzzParseDuration(f *testing.F) {
	f.Add("1h 30 minutes")
	f.Add("0." + strings.Repeat("0", 400) + "1s")
	f.Fuzz(func(t *testing.T, text string) {
		d, err := gate.ParseDuration(text)
		switch {
		case err != nil:
		case d == gate.Permanent && strings.EqualFold(strings.TrimSpace(text), "permanent"):
		case d < 0 || time.Duration(d) > 101*365*24*time.Hour:
			t.Fatalf("%q is read as %v, which is out of range", text, time.Duration(d))
		case d == 0 && strings.ContainsAny(text, "123456789"):
			t.Fatalf("%q is read as no duration, which would ban forever", text)
		}
	})
}
