package rig

import (
	"context"
	"fmt"
	"os"
	"path/filepath"

	"github.com/jackc/pgx/v5"
)

// PgBouncer is a real PgBouncer.
type PgBouncer struct {
	*Process
	// URL is its database as GATEHOUSE_STORE names it.
	URL string
}

// StartPgBouncer starts a real PgBouncer in front of one of p's databases, in the pool mode
// "session", "transaction" or "statement".
func (p *Postgres) StartPgBouncer(database, mode string) *PgBouncer {
	t := p.t
	t.Helper()
	dir, port := tempDir(t), Port(t)
	owner := unprivileged(t)
	if owner != nil {
		Check(t, os.Chown(dir, int(owner.Uid), int(owner.Gid)))
	}
	// Taking the servers in turn shows up whatever relies on the last one's state.
	config := filepath.Join(dir, "pgbouncer.ini")
	Check(t, os.WriteFile(config, fmt.Appendf(nil, `[databases]
%s = host=127.0.0.1 port=%d user=gatehouse
[pgbouncer]
listen_addr = 127.0.0.1
listen_port = %d
unix_socket_dir =
auth_type = any
pool_mode = %s
default_pool_size = 40
server_round_robin = 1
server_login_retry = 1
`, database, p.Port, port, mode), 0o600))
	if owner != nil {
		Check(t, os.Chown(config, int(owner.Uid), int(owner.Gid)))
	}

	url := "postgres://gatehouse@" + Address(port) + "/" + database + "?sslmode=disable"
	pooler := NewProcess(t, func() bool {
		conn, err := pgx.Connect(context.Background(), url)
		return err == nil && conn.Close(context.Background()) == nil
	}, Tool(t, "pgbouncer", "/usr/sbin"), config)
	pooler.owner = owner
	pooler.Start()
	return &PgBouncer{pooler, url}
}
