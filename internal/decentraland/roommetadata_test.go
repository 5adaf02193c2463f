package decentraland

import (
	"fmt"
	"strings"
	"testing"

	"github.com/tidwall/gjson"
	"pgregory.net/rapid"

	"github.com/gatehouse-gate/gatehouse/gate"
)

func TestListsFitBesideOtherMetadata(t *testing.T) {
	wallets := make([]gate.User, 1500)
	for i := range wallets {
		wallets[i] = gate.User(fmt.Sprintf("0x%040x", i))
	}
	rapid.Check(t, func(t *rapid.T) {
		other := `{"n":9007199254740993,"s":"\u00e9` + strings.Repeat("x", rapid.SampledFrom([]int{0, 55_000, 59_900}).Draw(t, "other")) + `"}`
		banned, admins := wallets[:rapid.IntRange(0, 200).Draw(t, "banned")], wallets[:rapid.IntRange(0, 3).Draw(t, "admins")]
		text := withLists(`{"theirs":`+other+`,"bannedAddresses":["stale"]}`, banned, admins)
		listed := len(gjson.Get(text, "bannedAddresses").Array()) + len(gjson.Get(text, "sceneAdmins").Array())
		switch {
		case len(text) > maxMetadataBytes || gjson.Get(text, "theirs").Raw != other || withLists(text, banned, admins) != text:
			t.Fatalf("%d bytes: %.200s", len(text), text)
		case listed < len(banned)+len(admins) && len(text) < maxMetadataBytes-2*bytesPerAddress:
			t.Fatalf("%d are listed in %d bytes, and more would fit", listed, len(text))
		}
	})
	for _, foreign := range []string{"plain text", "[1]", "null"} {
		if got := withLists(foreign, wallets, nil); got != foreign {
			t.Errorf("%s became %.100s", foreign, got)
		}
	}
}
