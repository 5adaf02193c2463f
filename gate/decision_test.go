package gate_test

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/gatehouse-gate/gatehouse/gate"
)

var now = time.Date(2027, 1, 1, 12, 0, 0, 0, time.UTC)

func at(minutes int) time.Time { return now.Add(time.Duration(minutes) * time.Minute) }

func TestDecisions(t *testing.T) {
	stage := gate.Room{Scope: "/lobby/stage"}
	unknown, known := gate.Room{Scope: "/genesis", Scene: "s"}, gate.Room{Scope: "/genesis", Scene: "s", Places: []gate.Scope{"/genesis/0,0", "/genesis/0,1"}}
	type list = []gate.Sanction
	for name, c := range map[string]struct {
		sanctions list
		room      gate.Room
		began     time.Time
		want      string
	}{
		"a world ban covers its places":         {list{{Kind: gate.Ban, Scope: "/lobby"}}, stage, time.Time{}, "banned"},
		"a place ban does not cover its world":  {list{{Kind: gate.Ban, Scope: "/lobby/stage"}}, gate.Room{Scope: "/lobby"}, time.Time{}, "admitted"},
		"a world is no prefix":                  {list{{Kind: gate.Ban, Scope: "/lob"}}, stage, time.Time{}, "admitted"},
		"a ban ends at its instant":             {list{{Kind: gate.Ban, Scope: "/", ExpiresAt: now}}, stage, time.Time{}, "admitted"},
		"a lifted ban is over":                  {list{{Kind: gate.Ban, Scope: "/", LiftedAt: at(-1)}}, stage, time.Time{}, "admitted"},
		"a warning restricts nothing":           {list{{Kind: gate.Warning, Scope: "/"}}, stage, at(-5), "admitted"},
		"a kick ends an older connection":       {list{{Kind: gate.Kick, Scope: "/", IssuedAt: at(-2)}}, stage, at(-3), "kicked"},
		"even after its cool-down":              {list{{Kind: gate.Kick, Scope: "/", IssuedAt: at(-2), ExpiresAt: at(-1)}}, stage, at(-3), "kicked"},
		"a kick spares a newer connection":      {list{{Kind: gate.Kick, Scope: "/", IssuedAt: at(-2)}}, stage, at(-1), "admitted"},
		"a kick from a fast clock stops no one": {list{{Kind: gate.Kick, Scope: "/", IssuedAt: at(1)}}, stage, time.Time{}, "admitted"},
		"a cool-down refuses":                   {list{{Kind: gate.Kick, Scope: "/", IssuedAt: at(-2), ExpiresAt: at(1)}}, stage, time.Time{}, "kicked"},
		"the later end is told":                 {list{{Kind: gate.Ban, Scope: "/", ExpiresAt: at(1)}, {Kind: gate.Kick, Scope: "/", ExpiresAt: at(2)}}, stage, time.Time{}, "kicked"},
		"a permanent ban ends last":             {list{{Kind: gate.Ban, Scope: "/"}, {Kind: gate.Kick, Scope: "/", ExpiresAt: at(2)}}, stage, time.Time{}, "banned"},
		"a mute admits":                         {list{{Kind: gate.Mute, Scope: "/", Channels: gate.Data}}, stage, time.Time{}, "muted"},
		"any parcel covers the scene":           {list{{Kind: gate.Ban, Scope: "/genesis/0,1"}}, known, time.Time{}, "banned"},
		"another parcel does not":               {list{{Kind: gate.Ban, Scope: "/genesis/9,9"}}, known, time.Time{}, "admitted"},
		"unknown places leave it undecided":     {list{{Kind: gate.Ban, Scope: "/genesis/9,9"}}, unknown, time.Time{}, "undecided"},
		"but not for another world's places":    {list{{Kind: gate.Ban, Scope: "/arena/9,9"}}, unknown, time.Time{}, "admitted"},
		"nor under a world ban":                 {list{{Kind: gate.Ban, Scope: "/genesis/9,9"}, {Kind: gate.Ban, Scope: "/genesis"}}, unknown, time.Time{}, "banned"},
	} {
		d := gate.Decide(c.sanctions, c.room, c.began, now)
		if admits := c.want == "admitted" || c.want == "muted"; d.Outcome() != c.want || (d.Err() == nil) != admits {
			t.Errorf("%s: got %s and %v, want %s", name, d.Outcome(), d.Err(), c.want)
		}
	}
}

var (
	someScope = rapid.SampledFrom([]gate.Scope{"/", "/a", "/a/1", "/a/2", "/b", "/b/1"})
	someTime  = rapid.SampledFrom([]time.Time{{}, {}, at(-2), at(-1), now, at(1), at(2)})
	someRoom  = rapid.SampledFrom([]gate.Room{{Scope: "/"}, {Scope: "/a"}, {Scope: "/a/1"}, {Scope: "/a", Scene: "s"}, {Scope: "/a", Scene: "s", Places: []gate.Scope{"/a/2"}}})
)

func drawSanctions(t *rapid.T) []gate.Sanction {
	sanctions := make([]gate.Sanction, rapid.IntRange(0, 6).Draw(t, "count"))
	for i := range sanctions {
		sanctions[i] = gate.Sanction{
			ID: fmt.Sprint(i), Kind: rapid.SampledFrom([]gate.Kind{gate.Ban, gate.Kick, gate.Mute, gate.Warning}).Draw(t, "kind"),
			Scope: someScope.Draw(t, "scope"), Channels: gate.Channels(rapid.Uint8Range(1, 3).Draw(t, "channels")),
			IssuedAt: at(-2), ExpiresAt: someTime.Draw(t, "expires"), LiftedAt: rapid.SampledFrom([]time.Time{{}, {}, at(-1)}).Draw(t, "lifted"),
		}
	}
	return sanctions
}

func summary(d gate.Decision) string {
	id := func(s *gate.Sanction) string {
		if s == nil {
			return "-"
		}
		return s.ID
	}
	return fmt.Sprint(d.Outcome(), d.Muted, id(d.Refusal), id(d.Mute))
}

func TestTheOrderOfSanctionsDoesNotMatter(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		sanctions, room, began := drawSanctions(t), someRoom.Draw(t, "room"), someTime.Draw(t, "began")
		shuffled := rapid.Permutation(sanctions).Draw(t, "order")
		if a, b := summary(gate.Decide(sanctions, room, began, now)), summary(gate.Decide(shuffled, room, began, now)); a != b {
			t.Fatalf("%s in one order, %s in another", a, b)
		}
	})
}

func TestSanctionsTogetherDoWhatEachDoesAlone(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		sanctions, room, began := drawSanctions(t), someRoom.Draw(t, "room"), someTime.Draw(t, "began")
		var refused, undecided bool
		var muted gate.Channels
		for alone := range slices.Chunk(sanctions, 1) {
			d := gate.Decide(alone, room, began, now)
			refused, undecided, muted = refused || d.Refusal != nil, undecided || d.Undecided, muted|d.Muted
		}
		if d := gate.Decide(sanctions, room, began, now); (d.Refusal != nil) != refused || d.Undecided != (undecided && !refused) || d.Muted != muted {
			t.Fatalf("together they give %s", summary(d))
		}
	})
}

func TestNotKnowingThePlacesNeverChangesAnAnswer(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		sanctions, room := drawSanctions(t), gate.Room{Scope: "/a", Scene: "s"}
		blind := gate.Decide(sanctions, room, time.Time{}, now)
		room.Places = rapid.SliceOfN(rapid.SampledFrom([]gate.Scope{"/a/1", "/a/2", "/a/3"}), 1, 3).Draw(t, "places")
		seeing := gate.Decide(sanctions, room, time.Time{}, now)
		if (blind.Err() == nil && summary(blind) != summary(seeing)) || (blind.Refusal != nil && seeing.Refusal == nil) {
			t.Fatalf("%s without the places, %s with them", summary(blind), summary(seeing))
		}
	})
}

func TestARestrictionAddsToTheDecisionAndHidesNoSanction(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		sanctions, room := drawSanctions(t), someRoom.Draw(t, "room")
		r := &gate.Restriction{ID: "r", Kind: gate.RestrictEntry, Scope: someScope.Draw(t, "scope"), ExpiresAt: someTime.Draw(t, "expires")}
		if rapid.Bool().Draw(t, "mutes") {
			r.Kind, r.Channels = gate.RestrictSpeech, gate.Voice
		}
		without := gate.Decide(sanctions, room, time.Time{}, now)
		place := rapid.IntRange(0, len(sanctions)).Draw(t, "place")
		with := gate.Decide(slices.Insert(slices.Clone(sanctions), place, r.AsSanction()), room, time.Time{}, now)

		holds := r.Active(now) && room.In(r.Scope)
		switch {
		case without.Refusal != nil && with.Refusal.ID != without.Refusal.ID, without.Mute != nil && with.Mute.ID != without.Mute.ID:
			t.Fatalf("the restriction hides a sanction: %+v", with)
		case (with.Outcome() == "locked") != (holds && r.Kind == gate.RestrictEntry && without.Refusal == nil):
			t.Fatalf("the outcome is %s", with.Outcome())
		case holds && with.Muted != without.Muted|r.Channels, !holds && with.Muted != without.Muted:
			t.Fatalf("%v are muted", with.Muted.Names())
		}
	})
}

func TestASetOfUsersSurvivesItsText(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var users []gate.User
		for _, identity := range rapid.SliceOf(rapid.StringN(1, -1, -1)).Draw(t, "identities") {
			users = append(users, gate.UserRules{}.NamesOf(identity).User())
		}
		set := gate.NewUserSet(users...)
		read := gate.ParseUserSet(set.String())
		if !slices.Equal(read, set) || slices.ContainsFunc(users, func(user gate.User) bool { return !read.Has(user) }) {
			t.Fatalf("%q became %q", set, read)
		}
	})
}
