package store

import (
	"context"
	"database/sql"
	"errors"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/pressly/goose/v3"
)

const (
	// postgresConnections are for what is not urgent.
	postgresConnections = 12
	// The keys of the advisory locks. The first number is "gate" in ASCII.
	writersLock = "1734440037, 1"
	schemaLock  = "1734440037, 2"
)

// postgresIndexSettings make a transaction find a list of keys one by one, through an index. For
// a list of a thousand the planner would rather read a table of up to some 300,000 rows whole, so
// each batch of an import would take longer than the one before. It also thinks such a statement
// costly enough for workers and for compiling, which take longer to start than it does to run.
const postgresIndexSettings = `
	set_config('enable_seqscan', 'off', true),
	set_config('enable_hashjoin', 'off', true),
	set_config('enable_mergejoin', 'off', true),
	set_config('max_parallel_workers_per_gather', '0', true),
	set_config('jit', 'off', true)`

// lockPostgresWriters begins every write, and does four things:
//   - It has look-ups use the indexes.
//   - It sets a timeout, so that a replica which freezes or loses its network gives the lock up.
//   - It makes the commit wait for the disk, even on a server that is set not to.
//   - It takes the writers' lock, so that sequence numbers follow the order of commits.
const lockPostgresWriters = `SELECT ` + postgresIndexSettings + `,
	set_config('idle_in_transaction_session_timeout', '5s', true),
	CASE current_setting('synchronous_commit') WHEN 'off' THEN set_config('synchronous_commit', 'on', true) END,
	pg_advisory_xact_lock(` + writersLock + `)`

var postgresDialect = &dialect{
	goose:       goose.DialectPostgres,
	shared:      true,
	bind:        numberPlaceholders,
	arguments:   planLongListsAnew,
	inList:      " = ANY(?)",
	list:        func(values []string) any { return values },
	now:         "CAST(extract(epoch FROM clock_timestamp()) * 1000 AS BIGINT)",
	lockWriters: lockPostgresWriters,
	useIndexes:  "SELECT " + postgresIndexSettings,
	lockSchema:  lockPostgresSchema,
	listTables:  "SELECT tablename FROM pg_tables WHERE schemaname = current_schema()",
	hasSchema:   "SELECT current_schema() IS NOT NULL",
	isStandby:   "pg_is_in_recovery()",
	// A write must see what the previous holder of the lock committed. A stricter level of
	// isolation, which the server may have as its default, would hide that.
	write:      sql.LevelReadCommitted,
	snapshot:   sql.LevelRepeatableRead,
	insertRows: 250,
	isWriteFault: func(err error) bool {
		failure, isServers := errors.AsType[*pgconn.PgError](err)
		const diskFull, ioError, readOnly = "53100", "58030", "25006"
		return isServers && slices.Contains([]string{diskFull, ioError, readOnly}, failure.Code)
	},
}

func openPostgres(url string) (*Store, error) {
	config, err := pgx.ParseConfig(url)
	if err != nil {
		// The driver's message quotes the URL, and cannot always hide its password.
		return nil, errors.New("it cannot be read: write postgres://user:password@host:5432/database, " +
			"with special characters percent-encoded, and check its options and the files that they name")
	}
	if config.ConnectTimeout == 0 {
		config.ConnectTimeout = 5 * time.Second
	}
	connector := newPrimaryConnector(config)
	s := newStore(postgresDialect, postgresConnections, func() *sql.DB { return sql.OpenDB(connector) })
	s.forgetPrimary = connector.forgetPrimary
	s.db.SetConnMaxIdleTime(5 * time.Minute)
	return s, nil
}

// lockPostgresSchema keeps replicas that start together from migrating together.
// It also covers the creation of the table that records migrations.
func lockPostgresSchema(ctx context.Context, db *sql.DB) (func(), error) {
	tx, err := db.BeginTx(ctx, nil)
	if err != nil {
		return nil, err
	}
	unlock := func() { _ = tx.Rollback() } // The lock ends with the transaction or the session.
	if _, err := tx.ExecContext(ctx, "SELECT pg_advisory_xact_lock("+schemaLock+")"); err != nil {
		unlock()
		return nil, err
	}
	return unlock, nil
}

// numberPlaceholders turns "?, ?" into "$1, $2". No statement has "?" in a literal.
func numberPlaceholders(statement string) string {
	var out strings.Builder
	for n := 1; ; n++ {
		before, after, found := strings.Cut(statement, "?")
		out.WriteString(before)
		if !found {
			return out.String()
		}
		out.WriteString("$" + strconv.Itoa(n))
		statement = after
	}
}

// longList is the length from which a list is worth a plan of its own.
const longList = 8

// planLongListsAnew keeps a statement with a long list from being prepared. The server keeps a
// prepared statement's plan until the table is next analysed. One that was made for a small
// table compares each row with each item, while a raid or an import makes the table large.
func planLongListsAnew(args []any) []any {
	for _, arg := range args {
		if list, isList := arg.([]string); isList && len(list) >= longList {
			return append([]any{pgx.QueryExecModeCacheDescribe}, args...)
		}
	}
	return args
}
