package e2e

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/gatehouse-gate/gatehouse/internal/testing/rig"
)

// borrowedName is a gate on which olga has acted as grace, through a key that she made for her.
type borrowedName struct {
	*world
	// olga uses a key that the admin made for her.
	olga rig.Client
	// asGrace uses gracesKey, whose secret olga has kept.
	asGrace   rig.Client
	gracesKey rig.Answer
}

func startWithABorrowedName(t *testing.T) borrowedName {
	t.Helper()
	w := start(t)
	w.Post("/v1/roles", appointment("olga", "owner", "/arena")).Expect(201)
	w.Post("/v1/roles", appointment("grace", "owner", "/arena")).Expect(201)
	olga := makeKey(w.Client, object{"name": "desk", "user": "olga"})
	gracesKey := olga.Post("/v1/keys", object{"name": "laptop", "user": "grace"}).Expect(201)
	asGrace := w.As(rig.Bearer(gracesKey.Text("secret")))

	asGrace.Post("/v1/sanctions", sanctionRequest("ban", "ada", "/arena", object{"actorName": "The Queen"})).Expect(201)
	w.issue("mute", "bob", "/arena")
	asGrace.Post("/v1/sanctions/lift", sanctionRequest("mute", "bob", "/arena")).Expect(200)
	asGrace.Post("/v1/roles", appointment("mia", "moderator", "/arena")).Expect(201)
	makeKey(asGrace, object{"name": "server", "scope": "/arena", "permissions": []string{"check"}})
	return borrowedName{world: w, olga: olga, asGrace: asGrace, gracesKey: gracesKey}
}

func TestTheHistoryNamesWhoMadeTheKeyBehindAName(t *testing.T) {
	w := startWithABorrowedName(t)
	w.asGrace.Get("/v1/me").Expect(200, "name=grace", "keyMadeBy=olga")
	w.Get("/v1/me").Expect(200, "name=admin", "keyMadeBy=null")
	w.Get("/v1/users/ada/status?scope=/arena").Expect(200, "ban.keyMadeBy=olga")

	// What was done with a key still names its maker once the key is gone.
	w.Do("DELETE", "/v1/keys/"+w.gracesKey.Text("id"), nil).Expect(204)
	w.Get("/v1/sanctions?user=ada").Expect(200,
		"items.0.issuedBy=grace", "items.0.keyMadeBy=olga", "items.0.liftKeyMadeBy=null")
	w.Get("/v1/sanctions?user=bob").Expect(200,
		"items.0.keyMadeBy=null", "items.0.liftedBy=grace", "items.0.liftKeyMadeBy=olga")
	w.Get("/v1/roles?user=mia").Expect(200, "items.0.grantedBy=grace", "items.0.keyMadeBy=olga")
	w.Get("/v1/roles?user=olga").Expect(200, "items.0.grantedBy=admin", "items.0.keyMadeBy=null")
	w.Get("/v1/keys").Expect(200,
		`items.#.name=["server","desk"]`, `items.#.createdBy=["grace","admin"]`, `items.#.keyMadeBy=["olga",null]`)
	w.Get("/v1/events?limit=6").Expect(200,
		`items.#.type=["key_revoked","key_created","role_granted","unmute","mute","ban"]`,
		`items.#.keyMadeBy=[null,"olga","olga","olga",null,"olga"]`)
}

func TestAServerKeyThatNamesAnActorShowsItsMakersToModeratorsOnly(t *testing.T) {
	w := startWithABorrowedName(t)
	server := makeKey(w.asGrace, object{"scope": "/arena", "permissions": []string{"moderate"}})
	server.Post("/v1/sanctions", sanctionRequest("ban", "eve", "/arena", object{"actor": "mia"})).
		Expect(201, "issuedBy=mia", "keyMadeBy=grace, olga")

	w.key("/arena", "check").Get("/v1/users/eve/status?scope=/arena").
		Expect(200, "banned=true", "ban.issuedBy=null", "ban.keyMadeBy=null")
}

func TestTheCommandLineNamesWhoMadeTheKeyBehindAName(t *testing.T) {
	w := startWithABorrowedName(t)
	sh := w.shell()
	for _, command := range []string{"list", "events", "roles", "keys"} {
		sh.says("grace (key made by olga)", command)
	}

	ownKey := makeKey(w.olga, object{"user": "olga"})
	ownKey.Post("/v1/sanctions", sanctionRequest("warning", "eve", "/arena")).Expect(201, "keyMadeBy=olga")
	sh.says("olga  a private reason", "list", "--user", "eve")
}

func TestAnExportKeepsWhoMadeEachKey(t *testing.T) {
	from := startWithABorrowedName(t)
	for _, format := range []string{"csv", "jsonl"} {
		path := filepath.Join(t.TempDir(), "sanctions")
		exported := from.shell().says("olga", "export", "--format", format)
		rig.Check(t, os.WriteFile(path, []byte(exported), 0o600))

		to := newWorld(t, rig.NewLiveKitConfig(t)).up()
		to.shell().says("Imported 2.", "import", path)
		to.Get("/v1/sanctions").Expect(200,
			`items.#.keyMadeBy=[null,"olga"]`, `items.#.liftKeyMadeBy=["olga",null]`)
	}
}
