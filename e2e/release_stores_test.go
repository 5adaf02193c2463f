package e2e

import (
	"database/sql"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	_ "github.com/jackc/pgx/v5/stdlib" // Registers the driver.
	_ "modernc.org/sqlite"             // Registers the driver.

	"github.com/gatehouse-gate/gatehouse/internal/testing/compat"
	"github.com/gatehouse-gate/gatehouse/internal/testing/rig"
)

// releasedStore is a copy of a store that a release wrote.
type releasedStore struct {
	t                *testing.T
	driver, location string
}

func restoreSQLite(t *testing.T, dir string) releasedStore {
	t.Helper()
	path := filepath.Join(t.TempDir(), "gatehouse.db")
	rig.Check(t, os.WriteFile(path, []byte(readFile(t, dir+"/store.db")), 0o600))
	return releasedStore{t: t, driver: "sqlite", location: path}
}

func restorePostgres(t *testing.T, dir string) releasedStore {
	t.Helper()
	server := rig.SharedPostgres(t)
	database := server.NewDatabase()
	server.Exec(database, readFile(t, dir+"/store.sql"))
	return releasedStore{t: t, driver: "pgx", location: server.URL(database)}
}

func (s releasedStore) exec(statement string, args ...any) {
	s.t.Helper()
	db, err := sql.Open(s.driver, s.location)
	rig.Check(s.t, err)
	_, err = db.ExecContext(s.t.Context(), statement, args...)
	rig.Check(s.t, errors.Join(err, db.Close()))
}

// column returns the one column of a query, which must find rows.
func (s releasedStore) column(query string) []string {
	s.t.Helper()
	db, err := sql.Open(s.driver, s.location)
	rig.Check(s.t, err)
	defer func() { _ = db.Close() }()
	rows, err := db.QueryContext(s.t.Context(), query)
	rig.Check(s.t, err)
	var values []string
	for rows.Next() {
		var value string
		rig.Check(s.t, rows.Scan(&value))
		values = append(values, value)
	}
	rig.Check(s.t, rows.Err())
	equal(s.t, query+" finds rows", len(values) > 0, true)
	return values
}

// renew moves the records that a gate forgets with age to the present, so that the
// test is the same on any date.
func (s releasedStore) renew() {
	s.t.Helper()
	now := time.Now()
	s.exec("UPDATE devices SET seen_at = $1", now.UnixMilli())
	s.exec("UPDATE receipts SET expires_at = $1", now.Add(time.Hour).UnixMilli())
	s.exec("UPDATE spent SET expires_at = $1", now.Add(time.Hour).UnixMilli())
	s.exec("UPDATE duties SET expires_at = $1", now.UnixMilli())
	s.exec("UPDATE hits SET hour = hour + $1 - (SELECT MAX(hour) FROM hits)", now.Truncate(time.Hour).UnixMilli())
}

// unseenRows returns the records that no request can show: a signature is too old to
// send again, and the receiver of events is gone.
func (s releasedStore) unseenRows() string {
	s.t.Helper()
	spent := s.column("SELECT key FROM spent ORDER BY key")
	deliveries := s.column("SELECT receiver || ' at ' || seq FROM deliveries ORDER BY receiver")
	return strings.Join(slices.Concat(spent, deliveries), "\n")
}

func TestAReleasedStoreOpensWhole(t *testing.T) {
	t.Parallel()
	for _, release := range recordedReleases(t) {
		t.Run(filepath.Base(release)+" sqlite", func(t *testing.T) {
			t.Parallel()
			checkReleasedStore(t, restoreSQLite(t, release+"/sqlite"), release+"/sqlite/answers.json")
		})
		t.Run(filepath.Base(release)+" postgres", func(t *testing.T) {
			t.Parallel()
			checkReleasedStore(t, restorePostgres(t, release+"/postgres"), release+"/postgres/answers.json")
		})
	}
}

func checkReleasedStore(t *testing.T, store releasedStore, answersFile string) {
	var exchanges []compat.Exchange
	rig.Check(t, json.Unmarshal([]byte(readFile(t, answersFile)), &exchanges))
	equal(t, "there are answers", len(exchanges) > 0, true)
	store.renew()
	hits, unseen := store.column("SELECT SUM(count) FROM hits")[0], store.unseenRows()

	// The content server knows no scene, so a scene's parcels must come from the store.
	settings := rig.Settings{"GATEHOUSE_STORE": store.location, "CATALYST_CONTENT_URL": newOutside(t).url + "/content"}
	w := newWorld(t, rig.NewLiveKitConfig(t), decentraland, settings).up()
	awaitCache(t, w.Gate)

	// Hits come first, since the requests below add to them.
	var counted int64
	for _, hour := range w.Get("/v1/activity").Expect(200).Field("hours.#.banHits").Array() {
		counted += hour.Int()
	}
	equal(t, "ban hits", fmt.Sprint(counted), hits)
	for _, exchange := range exchanges {
		for _, difference := range exchange.Differences(exchange.Send(w.Client)) {
			t.Errorf("%s (%s %s): %s", exchange.About, exchange.Method, exchange.Path, difference)
		}
	}
	equal(t, "the exit code", w.Stop(), 0)
	equal(t, "spent signatures and deliveries", store.unseenRows(), unseen)
}

func TestAReleasedExportImportsWhole(t *testing.T) {
	t.Parallel()
	config := rig.NewLiveKitConfig(t)
	rig.NewLiveKit(t, config).Start()
	asList := func(lines string) []byte {
		return []byte("[" + strings.ReplaceAll(strings.TrimSpace(lines), "\n", ",") + "]")
	}
	for _, release := range recordedReleases(t) {
		for _, export := range []string{"sqlite/export.csv", "sqlite/export.jsonl", "postgres/export.csv", "postgres/export.jsonl"} {
			path := filepath.Join(release, export)
			w := &world{Gate: newGate(t, config, noSweep), t: t}
			w.Start()
			w.shell().run(0, "import", path)
			imported, _ := w.shell().run(0, "export", "--format", "jsonl")
			released := readFile(t, filepath.Join(filepath.Dir(path), "export.jsonl"))
			for _, difference := range compat.Differences(asList(released), asList(imported)) {
				t.Errorf("%s: %s", path, difference)
			}
			w.Stop()
		}
	}
}
