package gatekeeper

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"
	"github.com/jackc/pgx/v5"
)

const (
	platformBans = "user_bans"
	warnings     = "user_warnings"
	sceneBans    = "scene_bans"
	sceneAdmins  = "scene_admin"

	connectTimeout = 10 * time.Second
)

// Tables are those that are read.
var Tables = []string{platformBans, warnings, sceneBans, sceneAdmins}

// row has the columns of all the tables. They are read as JSON, because each version of the
// gatekeeper has a few columns more or less.
type row struct {
	ID      string `json:"id"`
	PlaceID string `json:"place_id"`
	Active  *bool  `json:"active"`

	BannedAddress  string    `json:"banned_address"`
	BannedBy       string    `json:"banned_by"`
	BannedAt       timestamp `json:"banned_at"`
	BannedDeviceID string    `json:"banned_device_id"`
	Reason         string    `json:"reason"`
	CustomMessage  string    `json:"custom_message"`
	ExpiresAt      timestamp `json:"expires_at"`
	LiftedAt       timestamp `json:"lifted_at"`
	LiftedBy       string    `json:"lifted_by"`

	WarnedAddress string    `json:"warned_address"`
	WarnedBy      string    `json:"warned_by"`
	WarnedAt      timestamp `json:"warned_at"`

	Admin     string    `json:"admin"`
	AddedBy   string    `json:"added_by"`
	CreatedAt timestamp `json:"created_at"`
}

func (r row) address() string  { return cmp.Or(r.BannedAddress, r.WarnedAddress, r.Admin) }
func (r row) isInactive() bool { return r.Active != nil && !*r.Active }

// timestamp is a column of Unix milliseconds, or of times. A time without a zone is in UTC.
type timestamp time.Time

// UnmarshalJSON implements [json.Unmarshaler].
func (t *timestamp) UnmarshalJSON(value []byte) error {
	text := strings.Trim(string(value), `"`)
	if text == "null" || text == "infinity" {
		return nil
	}
	if ms, err := strconv.ParseInt(text, 10, 64); err == nil {
		if ms > 0 {
			*t = timestamp(time.UnixMilli(ms).UTC())
		}
		return nil
	}
	// The gatekeeper lets a ban last longer than a year of four digits can say.
	if year, _, _ := strings.Cut(text, "-"); len(year) > len("9999") {
		text = "9999-01-01T00:00:00"
	}
	parsed, err := time.Parse(time.RFC3339, text)
	if err != nil {
		parsed, err = time.Parse("2006-01-02T15:04:05", text)
	}
	*t = timestamp(parsed.UTC().Truncate(time.Millisecond))
	return err
}

// readTables returns the rows of each table that exists, as of one moment. Its transaction is
// read-only.
func readTables(ctx context.Context, url string) (map[string][]row, error) {
	config, err := pgx.ParseConfig(url)
	if err != nil {
		// The driver's message can quote the password.
		return nil, errors.New("its URL cannot be read: write postgres://user:password@host:5432/database")
	}
	config.ConnectTimeout = cmp.Or(config.ConnectTimeout, connectTimeout)
	config.DefaultQueryExecMode = pgx.QueryExecModeExec // This leaves nothing behind a pooler.
	conn, err := pgx.ConnectConfig(ctx, config)
	if err != nil {
		return nil, err
	}
	defer func() { _ = conn.Close(ctx) }() // Nothing was written.

	tables := map[string][]row{}
	options := pgx.TxOptions{IsoLevel: pgx.RepeatableRead, AccessMode: pgx.ReadOnly}
	err = pgx.BeginTxFunc(ctx, conn, options, func(tx pgx.Tx) error {
		for _, table := range Tables {
			var exists bool
			if err := tx.QueryRow(ctx, "SELECT to_regclass($1) IS NOT NULL", table).Scan(&exists); err != nil {
				return err
			}
			if !exists {
				continue
			}
			rows, _ := tx.Query(ctx, "SELECT to_jsonb(t)::text FROM "+table+" AS t") // CollectRows reports its error.
			if tables[table], err = pgx.CollectRows(rows, scanRow); err != nil {
				return fmt.Errorf("reading %s: %w", table, err)
			}
		}
		return nil
	})
	if err == nil && len(tables) == 0 {
		err = fmt.Errorf("it has none of the tables %s", strings.Join(Tables, ", "))
	}
	return tables, err
}

func scanRow(from pgx.CollectableRow) (row, error) {
	var text string
	if err := from.Scan(&text); err != nil {
		return row{}, err
	}
	// The id hides that of row, so that one which is a number does no harm.
	var r struct {
		row
		ID jsontext.Value `json:"id"`
	}
	err := json.Unmarshal([]byte(text), &r)
	r.row.ID = strings.Trim(string(r.ID), `"`)
	return r.row, err
}
