package e2e

import (
	"fmt"
	"testing"

	"github.com/gatehouse-gate/gatehouse/internal/testing/rig"
)

func TestKeywordsNamePostgreSQLAndNoFile(t *testing.T) {
	t.Parallel()
	postgres := rig.SharedPostgres(t)
	database := postgres.NewDatabase()
	gateOn(t, postgres.URL(database)).issue("ban", "ada", "/")
	keywords := fmt.Sprintf("host = 127.0.0.1 port=%d user=gatehouse password='a://b' dbname=%s", postgres.Port, database)
	gateOn(t, keywords).ask("lobby", "ada").Expect(403)
}

func TestWhatIsPlainlyNoPathIsRefused(t *testing.T) {
	t.Parallel()
	for _, store := range []string{
		"mysql://gate:hunter2@db/gate", "gate:hunter2@tcp(db:3306)", "postgres:gate", "sqlite:gate.db", "file:gate.db?mode=memory",
		"Server=db;Database=gate;Password=hunter2", "db.example.com:5432", "$DATABASE_URL", "$(DATABASE_URL)",
	} {
		refusesToStart(t, store, "no kind of store")
	}
}

func TestADatabaseOfAnotherProgramsMigrationsIsNamed(t *testing.T) {
	t.Parallel()
	postgres := rig.SharedPostgres(t)
	for _, version := range []string{"1", "20240131120000"} {
		database := postgres.NewDatabase()
		postgres.Exec(database, "CREATE TABLE goose_db_version (id SERIAL, version_id BIGINT, is_applied BOOLEAN, tstamp TIMESTAMP)",
			"INSERT INTO goose_db_version (version_id, is_applied) VALUES (0, TRUE), ("+version+", TRUE)")
		refusesToStart(t, postgres.URL(database), "another program")

		refusesToStart(t, postgres.URL(database)+"&search_path=gatehouse", "CREATE SCHEMA")
		postgres.Exec(database, "CREATE SCHEMA gatehouse")
		gateOn(t, postgres.URL(database)+"&search_path=gatehouse").issue("ban", "ada", "/").Expect(201)
	}

	withoutGoose := postgres.NewDatabase()
	postgres.Exec(withoutGoose, "CREATE TABLE events (name TEXT)")
	refusesToStart(t, postgres.URL(withoutGoose), `another program has a table "events"`)
}
