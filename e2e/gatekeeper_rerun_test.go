package e2e

import (
	"strings"
	"testing"

	"github.com/tidwall/gjson"

	"github.com/gatehouse-gate/gatehouse/internal/rig"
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
	s := switchOver{world: start(t, decentraland, o.settings()), outside: o, postgres: rig.StartPostgres(t)}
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
