package rig

import (
	"context"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"time"
)

// Process is a server that can be stopped, frozen and started again. It is ended
// with its T, and the end of its log is shown if the T has failed.
type Process struct {
	t T
	// Env is the whole environment of the next start.
	Env []string

	argv []string
	// main is set for a server that runs in this process, and stop ends its latest start.
	main     Main
	stop     context.CancelFunc
	exitCode int
	logPath  string
	ready    func() bool
	owner    *syscall.Credential
	cmd      *exec.Cmd
	exited   chan struct{}
}

// NewProcess describes a server that is up once ready holds.
func NewProcess(t T, ready func() bool, argv ...string) *Process {
	p := &Process{t: t, Env: []string{"PATH=" + os.Getenv("PATH")}, argv: argv, ready: ready, logPath: filepath.Join(t.TempDir(), "log")}
	t.Cleanup(func() {
		if p.main != nil {
			p.Stop()
		} else {
			p.Kill()
		}
		if t.Failed() {
			t.Logf("%s", p.tail())
		}
	})
	return p
}

// Main is a program that runs in this process, until ctx is done.
type Main func(ctx context.Context, env []string, log io.Writer) error

// RunInProcess has later starts call main in place of the program. Such a server can be
// stopped, and neither killed nor frozen.
func (p *Process) RunInProcess(main Main) { p.main = main }

// Start starts the server and waits until it is up.
func (p *Process) Start() {
	p.t.Helper()
	p.Launch()
	p.AwaitReady()
}

// Launch starts the server.
func (p *Process) Launch() {
	p.t.Helper()
	log, err := os.OpenFile(p.logPath, os.O_CREATE|os.O_APPEND|os.O_WRONLY, 0o600)
	Check(p.t, err)
	if p.main != nil {
		p.launchInProcess(log)
		return
	}
	defer func() { _ = log.Close() }()
	cmd, exited := exec.Command(p.argv[0], p.argv[1:]...), make(chan struct{})
	cmd.Env, cmd.Stdout, cmd.Stderr, cmd.Dir = p.Env, log, log, os.TempDir()
	// In a group of its own it gets no Ctrl-C, so it is stopped in order.
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true, Credential: p.owner}
	dieWithParent(cmd.SysProcAttr)
	Check(p.t, cmd.Start())
	p.cmd, p.exited = cmd, exited
	go func() {
		_ = cmd.Wait() // Its state is read from cmd.
		p.exitCode = cmd.ProcessState.ExitCode()
		close(exited)
	}()
}

func (p *Process) launchInProcess(log *os.File) {
	ctx, stop := context.WithCancel(context.Background())
	env, exited := p.Env, make(chan struct{})
	p.stop, p.exited, p.exitCode = stop, exited, 0
	go func() {
		defer close(exited)
		defer func() { _ = log.Close() }()
		if err := p.main(ctx, env, log); err != nil {
			_, _ = fmt.Fprintln(log, err) // The exit code tells too.
			p.exitCode = 1
		}
	}()
}

// AwaitReady waits until the server is up, and fails if it exits.
func (p *Process) AwaitReady() {
	p.t.Helper()
	Eventually(p.t, filepath.Base(p.argv[0])+" is up", func() bool {
		if !p.Running() {
			p.t.Fatalf("it exited at its start: %s", p.tail())
		}
		return p.ready()
	})
}

// Running reports whether the server has been started and has not exited.
func (p *Process) Running() bool {
	select {
	case <-p.exited:
		return false
	default:
		return p.exited != nil
	}
}

// Exited is closed when the latest start has ended.
func (p *Process) Exited() <-chan struct{} { return p.exited }

// PID is the id of the latest start.
func (p *Process) PID() int { return p.cmd.Process.Pid }

// Signal sends a signal, if the server is running.
func (p *Process) Signal(signal syscall.Signal) {
	switch {
	case !p.Running():
	case p.main == nil:
		_ = p.cmd.Process.Signal(signal) // It may have just exited.
	case signal == syscall.SIGTERM:
		p.stop()
	default:
		p.t.Fatalf("a server in the test's process cannot be %v: %s", signal, p.tail())
	}
}

// Freeze stops the server without closing its sockets.
func (p *Process) Freeze() { p.Signal(syscall.SIGSTOP) }

// Thaw undoes Freeze.
func (p *Process) Thaw() { p.Signal(syscall.SIGCONT) }

// Kill is kill -9.
func (p *Process) Kill() { p.End(syscall.SIGKILL) }

// Stop asks the server to shut down, and returns its exit code.
func (p *Process) Stop() int { return p.End(syscall.SIGTERM) }

// End sends a signal and returns the exit code. A server that lingers is killed.
func (p *Process) End(signal syscall.Signal) int {
	if p.exited == nil {
		return 0
	}
	p.Signal(signal)
	select {
	case <-p.exited:
	case <-time.After(Patience):
		p.Signal(syscall.SIGKILL)
		<-p.exited
	}
	return p.exitCode
}

// LogTo moves the log of later starts to a file that outlasts the T.
func (p *Process) LogTo(path string) { p.logPath = path }

// Log returns all that the server has printed.
func (p *Process) Log() string {
	text, _ := os.ReadFile(p.logPath) // There is none before the first start.
	return string(text)
}

func (p *Process) tail() string {
	lines := strings.Split(strings.TrimSpace(p.Log()), "\n")
	return "the log of " + filepath.Base(p.argv[0]) + " ends with:\n" + strings.Join(lines[max(0, len(lines)-25):], "\n")
}
