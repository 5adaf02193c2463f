package e2e

import (
	"fmt"
	"testing"

	"github.com/gatehouse-gate/gatehouse/internal/testing/rig"
)

func TestReportsByStrangersAreBoundedAndRankedLast(t *testing.T) {
	t.Parallel()
	c := startCluster(t, nil, nil)
	a, b := c.gates[0], c.gates[1]
	byStranger := func(user, room string) rig.Answer {
		wallet := rig.NewWallet(t)
		a.token(room, wallet.Address) // A token proves nothing.
		return a.As(wallet.Signs(nil)).Post("/v1/reports", object{"user": user, "room": room, "reason": "spam"})
	}
	// The witness has left, and was on another replica.
	b.join("lobby", "ada").Leave()
	a.awaitAbsent("lobby", "ada")
	conn := c.postgres.Connect(c.database)
	rig.Eventually(t, "the replicas share that", func() bool {
		var hints int
		rig.Check(t, conn.QueryRow(t.Context(), "SELECT COUNT(*) FROM room_hints WHERE user_id LIKE '_ada'").Scan(&hints))
		return hints > 0
	})
	a.report("ada", "troll", "lobby").Expect(201, "stranger=null")
	for range 3 {
		byStranger("troll", "lobby").Expect(201)
		byStranger("victim", "lobby").Expect(201)
		byStranger("victim", "lobby").Expect(201)
	}
	a.Get("/v1/reports/queue").Expect(200, `items.#.user=["troll","victim"]`, "items.#.reporters=[4,6]", "items.#.strangers=[3,6]",
		"items.0.latest.0.reporter=ada", "items.0.latest.#.stranger=[false,true,true]")

	fill := func(world string, count int) {
		c.postgres.Exec(c.database, fmt.Sprintf(`INSERT INTO reports (id, seq, status, user_id, scope, world, reporter, stranger, body)
			SELECT '%[1]s' || n, n, 'open', 'victim', '%[1]s', '%[1]s', n, TRUE, '{}' FROM generate_series(1, %d) AS n`, world, count))
	}
	fill("/lobby", 2000-9-1)
	byStranger("victim", "lobby").Expect(201)
	byStranger("victim", "lobby/stage").Expect(429, "error~not in the room")
	byStranger("victim", "arena").Expect(201)
	fill("/elsewhere", 8000-1)
	byStranger("victim", "arena").Expect(429)
	equal(t, "the count", a.limitHits("reports"), 2)
	a.report("ada", "bob", "lobby").Expect(201)
	a.Post("/v1/reports", object{"actor": "eve", "user": "bob", "room": "lobby", "reason": "spam"}).Expect(201)
}

func TestNewAccountsOnABannedDeviceSetOffNoScanAndAddABoundedNumberOfLinks(t *testing.T) {
	t.Parallel()
	c := startCluster(t, nil)
	w := c.gates[0]
	w.token("lobby", "troll", on("device-1"))
	ban := w.issue("ban", "troll", "/").Text("id")
	c.postgres.Exec(c.database, `INSERT INTO links (sanction_id, subject, scope, freed, seq)
		SELECT '`+ban+`', n, '/', FALSE, 0 FROM generate_series(1, 998) AS n`)

	// Only a scan would find the first, and the second is where it asks to be.
	hidden, known := w.lurk("elsewhere", "alt"), w.lurk("lobby", "alt")
	passes := w.Metric("gatehouse_enforcement_passes_total", "trigger=sanction")
	w.ask("lobby", "alt", on("device-1")).Expect(403)
	known.AwaitGone()
	rig.Eventually(t, "the link is carried out", func() bool { return w.Metric("gatehouse_enforcement_passes_total", "trigger=sanction") > passes })
	equal(t, "there has been no scan", hidden.Connected(), true)

	w.ask("lobby", "one-too-many", on("device-1")).Expect(403)
	rig.Eventually(t, "the limit is met", func() bool { return w.limitHits("links") == 1 })
	w.ask("lobby", "one-too-many", on("device-1")).Expect(403)
	w.ask("lobby", "one-too-many").Expect(201)
	w.ask("lobby", "alt").Expect(403)
}

func TestAWorldsKeyCannotBuryAUserUnderSanctions(t *testing.T) {
	w := startAPI(t)
	key := w.key("/lobby", "moderate")
	var kicks []object
	for range 1000 {
		kicks = append(kicks, sanctionRequest("kick", "ada", "/lobby/bar", object{"duration": "1h"}))
	}
	key.Post("/v1/sanctions/batch", object{"items": kicks}).Expect(200, "items.999.status=201")
	key.Post("/v1/sanctions", kicks[0]).Expect(409, "error~1000 open sanctions")
	key.Post("/v1/sanctions", sanctionRequest("ban", "ada", "/lobby/stage")).Expect(409)

	// That shields her from nobody.
	w.key("/lobby/stage", "moderate").Post("/v1/sanctions", sanctionRequest("ban", "ada", "/lobby/stage")).Expect(201)
	key.Post("/v1/sanctions", sanctionRequest("ban", "ada", "/lobby")).Expect(201)
	w.issue("kick", "ada", "/")
}
