package rig

import (
	"fmt"
	"os"
	"os/signal"
	"slices"
	"sync"
	"syscall"
)

// Script is a [T] for a program.
type Script struct {
	mu       sync.Mutex
	cleanups []func()
	exiting  sync.Mutex
}

// RunScript runs main and then its clean-ups, and exits. A signal also runs the
// clean-ups, and exits with the given code.
func RunScript(codeOnSignal int, main func(*Script)) {
	s := &Script{}
	signals := make(chan os.Signal, 1)
	signal.Notify(signals, os.Interrupt, syscall.SIGTERM, syscall.SIGHUP)
	go func() {
		<-signals
		s.exit(codeOnSignal, "")
	}()
	main(s)
	s.exit(0, "")
}

// exit lets one caller through, so that what fails because of a stop is not reported.
func (s *Script) exit(code int, message string) {
	s.exiting.Lock()
	fmt.Fprint(os.Stderr, message)
	s.mu.Lock()
	cleanups := s.cleanups
	s.mu.Unlock()
	for _, cleanup := range slices.Backward(cleanups) {
		cleanup()
	}
	os.Exit(code)
}

// Helper does nothing.
func (*Script) Helper() {}

// Failed reports false: a script that fails has exited.
func (*Script) Failed() bool { return false }

// Logf prints a line to standard error.
func (*Script) Logf(format string, args ...any) { fmt.Fprintf(os.Stderr, format+"\n", args...) }

// Fatalf prints a line, runs the clean-ups and exits.
func (s *Script) Fatalf(format string, args ...any) { s.exit(1, fmt.Sprintf(format+"\n", args...)) }

// Cleanup adds something to do before the program exits. It must not call Fatalf.
func (s *Script) Cleanup(cleanup func()) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.cleanups = append(s.cleanups, cleanup)
}

// TempDir returns a new folder that is removed before the program exits.
func (s *Script) TempDir() string { return tempDir(s) }

func tempDir(t T) string {
	dir, err := os.MkdirTemp("", "gatehouse-")
	Check(t, err)
	t.Cleanup(func() { _ = os.RemoveAll(dir) })
	return dir
}
