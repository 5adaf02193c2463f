package rig

import (
	"context"
	"crypto/rand"
	"os"
	"os/exec"
	"os/user"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"

	"github.com/jackc/pgx/v5"
)

// Postgres is a real PostgreSQL server.
type Postgres struct {
	// Process is nil for the server that tests share.
	*Process
	t      T
	Port   int
	dir    string
	frozen []int
}

// PostgresTool returns the path of one of PostgreSQL's programs.
func PostgresTool(t T, name string) string {
	t.Helper()
	initdb, err := filepath.EvalSymlinks(Tool(t, "initdb",
		"/usr/lib/postgresql/*/bin", "/usr/libexec/postgresql*", "/opt/homebrew/opt/postgresql*/bin", "/usr/local/opt/postgresql*/bin"))
	Check(t, err)
	return filepath.Join(filepath.Dir(initdb), name)
}

// StartPostgres starts a server for a test that stops or changes it.
func StartPostgres(t T) *Postgres {
	t.Helper()
	return startPostgres(t, "initdb", "-U", "gatehouse", "-A", "trust", "-E", "UTF8", "--no-locale")
}

var sharedPostgres Shared[*Postgres]

// SharedPostgres returns the server of all the tests that only need a database of their own.
func SharedPostgres(t T) *Postgres {
	t.Helper()
	server := sharedPostgres.Get(t, func(t T) *Postgres {
		p := StartPostgres(t)
		p.Exec("postgres", "ALTER SYSTEM SET fsync = off", "SELECT pg_reload_conf()")
		return p
	})
	return &Postgres{t: t, Port: server.Port}
}

// StartStandby starts a server that follows p by streaming replication.
func (p *Postgres) StartStandby() *Postgres {
	p.t.Helper()
	return startPostgres(p.t, p.cloneCommand()...)
}

func (p *Postgres) cloneCommand() []string {
	return []string{"pg_basebackup", "-d", p.URL("postgres"), "--write-recovery-conf", "--checkpoint=fast"}
}

// Follow starts a stopped server again, on the same port, as a new standby of primary.
func (p *Postgres) Follow(primary *Postgres) {
	p.t.Helper()
	Check(p.t, os.RemoveAll(p.dir))
	Check(p.t, os.Mkdir(p.dir, 0o700))
	fillFolder(p.t, p.dir, primary.cloneCommand())
	p.Start()
}

// Promote makes a standby the primary.
func (p *Postgres) Promote() {
	p.t.Helper()
	p.Exec("postgres", "SELECT pg_promote()")
}

// Demote stops the server, and starts it again as a standby that follows nobody.
func (p *Postgres) Demote() {
	p.t.Helper()
	p.Shutdown()
	Check(p.t, os.WriteFile(filepath.Join(p.dir, "standby.signal"), nil, 0o600))
	p.Start()
}

// fillFolder runs one of the programs that make a server's files.
func fillFolder(t T, dir string, command []string) {
	t.Helper()
	owner := unprivileged(t)
	if owner != nil {
		Check(t, os.Chown(dir, int(owner.Uid), int(owner.Gid)))
	}
	fill := exec.Command(PostgresTool(t, command[0]), append(command[1:], "-D", dir, "--no-sync")...)
	fill.Dir, fill.SysProcAttr = dir, &syscall.SysProcAttr{Credential: owner}
	if output, err := fill.CombinedOutput(); err != nil {
		t.Fatalf("%s: %v\n%s", command[0], err, output)
	}
}

// startPostgres starts a server on a folder that the command fills.
func startPostgres(t T, command ...string) *Postgres {
	t.Helper()
	dir, owner := tempDir(t), unprivileged(t)
	fillFolder(t, dir, command)
	p := &Postgres{t: t, Port: Port(t), dir: dir}
	p.Process = NewProcess(t, func() bool {
		conn, err := pgx.Connect(context.Background(), p.URL("postgres"))
		return err == nil && conn.Close(context.Background()) == nil
	}, PostgresTool(t, "postgres"), "-D", dir, "-p", strconv.Itoa(p.Port), "-h", "127.0.0.1", "-k", "", "-N", "400")
	p.owner, p.Env = owner, append(p.Env, "LC_ALL=C")
	t.Cleanup(p.Crash)
	p.Start()
	return p
}

// unprivileged returns whom to run as in place of root, which PostgreSQL refuses.
func unprivileged(t T) *syscall.Credential {
	if os.Getuid() != 0 {
		return nil
	}
	nobody, err := user.Lookup("nobody")
	Check(t, err)
	uid, _ := strconv.ParseUint(nobody.Uid, 10, 32) // They are numbers on every Unix.
	gid, _ := strconv.ParseUint(nobody.Gid, 10, 32)
	return &syscall.Credential{Uid: uint32(uid), Gid: uint32(gid)}
}

// URL is a database as GATEHOUSE_STORE names it.
func (p *Postgres) URL(database string) string {
	return "postgres://gatehouse@" + Address(p.Port) + "/" + database + "?sslmode=disable"
}

// NewDatabase returns the name of a new, empty database.
func (p *Postgres) NewDatabase() string {
	p.t.Helper()
	name := "gate_" + strings.ToLower(rand.Text())
	p.Exec("postgres", "CREATE DATABASE "+name)
	return name
}

// Connect returns a connection that lasts as long as the T.
func (p *Postgres) Connect(database string) *pgx.Conn {
	p.t.Helper()
	conn, err := pgx.Connect(context.Background(), p.URL(database))
	Check(p.t, err)
	p.t.Cleanup(func() { _ = conn.Close(context.Background()) })
	return conn
}

// Exec runs statements that must succeed, one after another.
func (p *Postgres) Exec(database string, statements ...string) {
	p.t.Helper()
	conn := p.Connect(database)
	for _, statement := range statements {
		_, err := conn.Exec(context.Background(), statement)
		Check(p.t, err)
	}
	Check(p.t, conn.Close(context.Background()))
}

// Freeze stops the server and each of its processes, with their sockets open.
func (p *Postgres) Freeze() {
	p.t.Helper()
	conn := p.Connect("postgres")
	p.Process.Freeze()
	rows, _ := conn.Query(context.Background(), "SELECT pid FROM pg_stat_activity") // CollectRows reports its error.
	pids, err := pgx.CollectRows(rows, pgx.RowTo[int])
	Check(p.t, err)
	for _, pid := range pids {
		_ = syscall.Kill(pid, syscall.SIGSTOP) // It may have just exited.
	}
	p.frozen = pids
}

// Thaw undoes Freeze.
func (p *Postgres) Thaw() {
	for _, pid := range p.frozen {
		_ = syscall.Kill(pid, syscall.SIGCONT)
	}
	p.frozen = nil
	p.Process.Thaw()
}

// Shutdown ends every session and stops the server cleanly.
func (p *Postgres) Shutdown() { p.End(syscall.SIGINT) }

// Crash stops the server without a checkpoint, so that its next start recovers.
func (p *Postgres) Crash() {
	p.Thaw()
	p.End(syscall.SIGQUIT)
}
