package e2e

import (
	"strings"
	"testing"

	"github.com/tidwall/gjson"

	"github.com/gatehouse-gate/gatehouse/internal/testing/rig"
)

// switchOver is a gate beside a gatekeeper's database, both of which go on changing.
type switchOver struct {
	*world
	outside  *outside
	postgres *rig.Postgres
	database string
}

func startSwitchOver(t *testing.T) switchOver {
	o := newOutside(t)
	o.places(map[string]object{"plaza": {"base_position": "3,4"}, "pier": {"base_position": "7,7"}})
	s := switchOver{world: start(t, decentraland, o.settings()), outside: o, postgres: rig.SharedPostgres(t)}
	s.database = s.postgres.NewDatabase()
	s.postgres.Exec(s.database, gatekeeperTables...)
	return s
}

// walletOf returns the address that repeats one hex digit.
func walletOf(digit string) string { return "0x" + strings.Repeat(digit, 40) }

// changeOriginal runs SQL in which '@a' stands for walletOf("a"), and so on.
func (s switchOver) changeOriginal(statements string) {
	for digit := range strings.SplitSeq("abcdef", "") {
		statements = strings.ReplaceAll(statements, "@"+digit, walletOf(digit))
	}
	s.postgres.Exec(s.database, statements)
}

// bringAlong runs import-gatekeeper, which must say that text.
func (s switchOver) bringAlong(says string, flags ...string) string {
	s.t.Helper()
	command := []string{"import-gatekeeper", s.postgres.URL(s.database), "--places-api-url", s.outside.url + "/places-api"}
	return s.shell().says(says, append(command, flags...)...)
}

func TestASecondImportLeavesADismissedAdminDismissed(t *testing.T) {
	s := startSwitchOver(t)
	s.changeOriginal(`INSERT INTO scene_admin (place_id, admin, added_by, active) VALUES
		('plaza', '@a', '@f', TRUE), ('pier', '@a', '@f', TRUE)`)
	s.bringAlong("Granted 2")
	role := object{"user": walletOf("a"), "scope": "/genesis/3,4", "role": "moderator"}
	s.Post("/v1/roles/revoke", role).Expect(204)

	again := s.bringAlong("", "--json")
	s.Get("/v1/roles").Expect(200, "total=1", "items.0.scope=/genesis/7,7")
	equal(t, "the admins", gjson.Get(again, "admins.[granted,held,dismissed]|@ugly").Raw, "[0,1,1]")

	s.Post("/v1/roles", role).Expect(201)
	s.bringAlong("2 had it already")
}

func TestASecondImportListsWhatHasEndedInTheOriginalAndPrunesIt(t *testing.T) {
	s := startSwitchOver(t)
	s.changeOriginal(`
		INSERT INTO user_bans (banned_address, banned_by, reason, expires_at) VALUES
			('@a', 'mod', 'lifted later', NULL), ('@b', 'mod', 'replaced later', '2090-01-01'), ('@c', 'mod', 'stays', NULL);
		INSERT INTO scene_bans (place_id, banned_address, banned_by, banned_at) VALUES
			('plaza', '@d', '@f', 1767323045678), ('pier', '@d', '@f', NULL);
		INSERT INTO scene_admin (place_id, admin, added_by, active) VALUES ('plaza', '@e', '@f', TRUE), ('pier', '@e', '@f', TRUE)`)
	s.bringAlong("Imported 5.")
	s.issue("ban", "mallory", "/")
	s.Post("/v1/roles", object{"user": "grace", "scope": "/genesis/3,4", "role": "moderator"}).Expect(201)
	s.changeOriginal(`
		UPDATE user_bans SET lifted_at = now(), lifted_by = 'chief' WHERE banned_address IN ('@a', '@b');
		INSERT INTO user_bans (banned_address, banned_by, reason, banned_at) VALUES ('@b', 'mod', 'for good', '2026-03-01');
		DELETE FROM scene_bans WHERE place_id = 'plaza';
		UPDATE scene_admin SET active = FALSE WHERE place_id = 'plaza'`)
	inGate := func(bans, roles string) {
		t.Helper()
		s.Get("/v1/sanctions?active=true").Expect(200, "total="+bans)
		s.Get("/v1/roles").Expect(200, "total="+roles)
	}

	listed := s.bringAlong("These 4 have ended in the original")
	equal(t, "it names the flag", strings.Contains(listed, "--prune"), true)
	s.bringAlong("Would end these 4", "--prune", "--dry-run")
	inGate("6", "3")

	s.bringAlong("Ended these 4", "--prune")
	inGate("4", "2")
	s.Get("/v1/users/"+walletOf("a")+"/status").Expect(200, "banned=false")
	s.Get("/v1/users/"+walletOf("b")+"/status").Expect(200, "ban.reason=for good", "ban.expiresAt=null")
	s.Get("/v1/sanctions?active=true&user="+walletOf("d")).Expect(200, "total=1", "items.0.scope=/genesis/7,7")
	s.Get("/v1/roles?user="+walletOf("e")).Expect(200, "total=1", "items.0.scope=/genesis/7,7")

	s.changeOriginal(`UPDATE scene_admin SET active = TRUE`)
	again := s.bringAlong("", "--prune", "--json")
	equal(t, "an admin whom the original has taken back", gjson.Get(again, "[ended.#,admins.granted]|@ugly").Raw, "[0,1]")
}

func TestPruningEndsNothingThatItCannotSee(t *testing.T) {
	s := startSwitchOver(t)
	s.changeOriginal(`
		INSERT INTO user_bans (banned_address, banned_by, reason) VALUES ('@a', 'mod', 'spam');
		INSERT INTO scene_bans (place_id, banned_address, banned_by, banned_at) VALUES ('plaza', '@d', '@f', 1767323045678);
		INSERT INTO scene_admin (place_id, admin, added_by, active) VALUES ('plaza', '@e', '@f', TRUE)`)
	s.bringAlong("Imported 2.")

	s.outside.places(nil)
	s.changeOriginal(`DROP TABLE user_bans`)
	again := s.bringAlong("", "--prune", "--json")
	equal(t, "what has ended, and what is left out", gjson.Get(again, "[ended.#,leftOut.#]|@ugly").Raw, "[0,2]")
	s.Get("/v1/sanctions?active=true").Expect(200, "total=2")
	s.Get("/v1/roles").Expect(200, "total=1")
}
