package store

import (
	"context"
	"database/sql/driver"
	"errors"
	"fmt"
	"sync/atomic"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/stdlib"
)

var (
	errStandby  = errors.New("the server is a standby, which may lack the latest bans: name the primary")
	errReadOnly = errors.New("the database is read-only, as a standby is: name the primary")
	errPooler   = errors.New("a pooler stands in front of the server")
)

// primaryConnector connects to whichever of a URL's hosts is the primary.
//
// pgx can do that too, but it always begins with the first host. If that one is frozen, a
// call's deadline passes before the second is tried.
type primaryConnector struct {
	hosts []driver.Connector
	// next is the host to try first.
	next atomic.Int64
	// primary is the host that was last found to be the primary, or noHost.
	primary atomic.Int64
	// pooled is set once a pooler has been noticed.
	pooled atomic.Bool
}

const noHost = -1

func newPrimaryConnector(config *pgx.ConnConfig) *primaryConnector {
	c := &primaryConnector{}
	// Hosted services add this to their pooler's URL. The server would refuse it.
	c.pooled.Store(config.RuntimeParams["pgbouncer"] == "true")
	delete(config.RuntimeParams, "pgbouncer")
	// This replaces the check of target_session_attrs, which could ask for a standby.
	config.ValidateConnect = requirePrimary
	for i, host := range splitByHost(config) {
		// A former primary may come back believing that it still is one.
		isDeposed := func() bool { return c.primary.Load() != int64(i) }
		dropIfDeposed := func(context.Context, *pgx.Conn) error {
			if isDeposed() {
				return driver.ErrBadConn
			}
			return nil
		}
		// pgx pings an idle connection first, and a frozen host would not answer.
		shouldPing := func(_ context.Context, p stdlib.ShouldPingParams) bool {
			return p.IdleDuration > time.Second && !isDeposed()
		}
		c.hosts = append(c.hosts, stdlib.GetConnector(*host,
			stdlib.OptionBeforeConnect(c.suitPooler),
			stdlib.OptionAfterConnect(c.noticePooler),
			stdlib.OptionShouldPing(shouldPing),
			stdlib.OptionResetSession(dropIfDeposed),
		))
	}
	return c
}

// splitByHost returns a configuration for each host. pgx lists a host twice if it is to be
// tried with and without TLS.
func splitByHost(config *pgx.ConnConfig) []*pgx.ConnConfig {
	host := config.Copy()
	host.Fallbacks = nil
	hosts := []*pgx.ConnConfig{host}
	for _, fallback := range config.Fallbacks {
		if fallback.Host == host.Host && fallback.Port == host.Port {
			host.Fallbacks = append(host.Fallbacks, fallback)
			continue
		}
		host = config.Copy()
		host.Host = fallback.Host
		host.Port = fallback.Port
		host.TLSConfig = fallback.TLSConfig
		host.Fallbacks = nil
		hosts = append(hosts, host)
	}
	return hosts
}

// Connect implements [driver.Connector].
func (c *primaryConnector) Connect(ctx context.Context) (driver.Conn, error) {
	var errs []error
	count := int64(len(c.hosts))
	first := c.next.Load()
	for tried := range count {
		i := (first + tried) % count
		conn, err := c.hosts[i].Connect(ctx)
		if errors.Is(err, errPooler) {
			conn, err = c.hosts[i].Connect(ctx)
		}
		if err == nil {
			c.next.Store(i)
			c.primary.Store(i)
			return conn, nil
		}
		errs = append(errs, err)
		if errors.Is(ctx.Err(), context.Canceled) {
			break // That says nothing about the host.
		}
		c.next.CompareAndSwap(i, (i+1)%count)
		if ctx.Err() != nil {
			break
		}
	}
	return nil, errors.Join(errs...)
}

// Driver implements [driver.Connector].
func (c *primaryConnector) Driver() driver.Driver { return stdlib.GetDefaultDriver() }

// forgetPrimary has every connection dropped at its next use, until a primary is found again.
func (c *primaryConnector) forgetPrimary() { c.primary.Store(noHost) }

// requirePrimary refuses a new connection to anything else.
func requirePrimary(ctx context.Context, conn *pgconn.PgConn) error {
	results, err := conn.Exec(ctx, "SELECT pg_is_in_recovery(), current_setting('transaction_read_only')").ReadAll()
	if err != nil {
		return fmt.Errorf("asking whether the server is the primary: %w", err)
	}
	inRecovery, readOnly := results[0].Rows[0][0], results[0].Rows[0][1]
	if string(inRecovery) == "t" {
		return errStandby
	}
	if string(readOnly) == "on" {
		return errReadOnly
	}
	return nil
}

// noticePooler refuses a connection that would leave prepared statements behind a pooler, where
// each transaction may reach another of the server's processes. The next one is made to suit it.
func (c *primaryConnector) noticePooler(ctx context.Context, conn *pgx.Conn) error {
	if !needsOneProcess(conn.Config().DefaultQueryExecMode) {
		return nil
	}
	var process uint32
	err := conn.QueryRow(ctx, "SELECT pg_backend_pid()", pgx.QueryExecModeExec).Scan(&process)
	// A pooler makes up the process id that it greets a client with.
	if err == nil && process != conn.PgConn().PID() {
		c.pooled.Store(true)
		err = errPooler
	}
	if err != nil {
		return errors.Join(err, conn.Close(ctx))
	}
	return nil
}

func (c *primaryConnector) suitPooler(_ context.Context, config *pgx.ConnConfig) error {
	if c.pooled.Load() && needsOneProcess(config.DefaultQueryExecMode) {
		config.DefaultQueryExecMode = pgx.QueryExecModeCacheDescribe
	}
	return nil
}

func needsOneProcess(mode pgx.QueryExecMode) bool {
	return mode == pgx.QueryExecModeCacheStatement || mode == pgx.QueryExecModeDescribeExec
}
