package gate_test

import (
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/gatehouse-gate/gatehouse/gate"
	"github.com/gatehouse-gate/gatehouse/internal/testing/rig"
)

func userRules(t rig.T, text string) gate.UserRules {
	rules, err := gate.ParseUserRules(text)
	rig.Check(t, err)
	return rules
}

func TestTheFirstUserRuleThatMatchesCounts(t *testing.T) {
	rules := userRules(t, "\r\n  ^user_(?P<user>\\d*)_ \r\n^(?P<user>.+?)___\\w+$\n^a(?P<user>\\d)|^b(?P<user>\\d)\n")
	wallet := "0x" + strings.Repeat("AB", 20)
	for identity, want := range map[string]gate.User{
		"user_42_ab___cd":  "42",
		"user__ab___cd":    "user__ab",
		"ada___s1":         "ada",
		"ada___s1#bob___s": "ada",
		"ada#7___s1#x":     "ada",
		"\tuser_42_ab":     "42",
		"b2":               "2",
		wallet + "___s1":   gate.User(strings.ToLower(wallet)),
		"plain#screen":     "plain",
		"\x01":             "",
	} {
		if got := rules.UserOf(identity); got != want {
			t.Errorf("%q is the user %q, want %q", identity, got, want)
		}
	}
}

func TestNoSuffixEscapesAUserRuleAndNoRuleFreesAnybody(t *testing.T) {
	patterns := []string{`^user_(?P<user>\d+)_[a-z]+$`, `^(?P<user>.+)_[a-z]+$`, `(?P<user>\d+)`, `^(?P<user>[^#]*#\d)`}
	text := rapid.StringOfN(rapid.SampledFrom([]rune("user_42#ab \x01é")), 0, 40, -1)
	rapid.Check(t, func(t *rapid.T) {
		rules, err := gate.ParseUserRules(strings.Join(rapid.SliceOfN(rapid.SampledFrom(patterns), 0, 3).Draw(t, "patterns"), "\n"))
		if err != nil {
			t.Fatal(err)
		}
		identity := rapid.SampledFrom([]string{"user_42_ab", "ada#7_ab", ""}).Draw(t, "start") + text.Draw(t, "rest")
		suffix := strings.Repeat(text.Draw(t, "suffix"), rapid.SampledFrom([]int{1, 100}).Draw(t, "length"))
		users := rules.UsersOf(identity + "#" + suffix)
		if user := rules.UserOf(identity); user != "" && users[0] != user {
			t.Fatalf("the suffix has turned the user %q into %q", user, users[0])
		}
		for _, user := range slices.Concat(rules.UsersOf(identity), gate.UsersOf(identity+"#"+suffix)) {
			if !slices.Contains(users, user) {
				t.Fatalf("with the suffix, the identity answers for %q and not for %q", users, user)
			}
		}
	})
}

func TestARoomRuleAddsAScopeAndTakesNoneAway(t *testing.T) {
	rules, err := gate.ParseRoomRules(`^guild_(?P<world>\d*)(_channel_(?P<place>.+))?$` + "\n" + `^b64:(?P<world>.+)`)
	rig.Check(t, err)
	for name, want := range map[string]gate.Scope{
		"guild_7_channel_A/b": "/7/a%2fb",
		"guild_7":             "/7",
		"guild__channel_1":    "/guild__channel_1",
		"b64:/k3J+x":          "/%2fk3j+x",
		"lobby/stage":         "/lobby/stage",
	} {
		if got := rules.Apply(gate.PlainAtlas{}.Locate(name)).MainScope(); got != want {
			t.Errorf("%q has the scope %q, want %q", name, got, want)
		}
	}
	rapid.Check(t, func(t *rapid.T) {
		name := rapid.SampledFrom([]string{"guild_7_channel_", "b64:", ""}).Draw(t, "start") + rapid.String().Draw(t, "rest")
		plain := gate.PlainAtlas{}.Locate(name)
		room := rules.Apply(plain)
		if parsed, err := gate.ParseScope(string(room.MainScope())); err != nil || parsed != room.MainScope() {
			t.Fatalf("the scope %q cannot be banned: %v", room.MainScope(), err)
		}
		if !room.In(plain.Scope) || !room.In(room.MainScope()) {
			t.Fatalf("%+v has lost a scope", room)
		}
	})
}

func TestPatternsAreReadWithAnyLineEnd(t *testing.T) {
	for _, end := range []string{"\n", "\r\n", "\r"} {
		if user := userRules(t, `^a(?P<user>\d)`+end+`^b(?P<user>\d)`+end).UserOf("b2"); user != "2" {
			t.Errorf("with %q the user is %q", end, user)
		}
	}
}

func TestTwoPatternsOnOneLineAreRefused(t *testing.T) {
	for _, between := range []string{",", " ", `\n`, "$;"} {
		_, err := gate.ParseUserRules(`^user_(?P<user>\d+)_` + between + `^(?P<user>.+?)___`)
		if err == nil || !strings.Contains(err.Error(), "a line of its own") {
			t.Errorf("with %q between them, got %v", between, err)
		}
	}
	userRules(t, `(?i)^user_(?P<user>[^_]+)|^(?P<user>.+?)___`)
}

func TestEveryIdentityCanBeSanctionedWithoutHittingAnother(t *testing.T) {
	text := rapid.StringOfN(rapid.SampledFrom([]rune("ab# \t\x01é")), 1, 8, -1)
	identities := rapid.Custom(func(t *rapid.T) string {
		return text.Draw(t, "text") + strings.Repeat("é", rapid.SampledFrom([]int{0, 0, 200}).Draw(t, "padding"))
	})
	rapid.Check(t, func(t *rapid.T) {
		identity, other := identities.Draw(t, "identity"), identities.Draw(t, "other")
		names := gate.UserRules{}.NamesOf(identity)
		if parsed, err := gate.ParseUser(string(names.User())); err != nil || parsed != names.User() || !names.Has(parsed) {
			t.Fatalf("%q cannot be sanctioned as %q: %v", identity, names.User(), err)
		}
		if other != identity && (gate.UserRules{}).NamesOf(other).User() == names.User() {
			t.Fatalf("%q and %q are blamed as one", identity, other)
		}
	})
}
