package rig

import (
	"os"
	"slices"
	"sync"
	"testing"
)

// Shared is something that is made once for all the tests of a package, whose TestMain must
// call [RunTests].
type Shared[V any] struct {
	mu     sync.Mutex
	value  V
	isMade bool
}

// Get returns it. The first caller makes it, with a T whose clean-ups run after the last test.
func (s *Shared[V]) Get(t T, create func(T) V) V {
	t.Helper()
	s.mu.Lock()
	defer s.mu.Unlock()
	if !s.isMade {
		s.value = create(lastingT{t})
		s.isMade = true
	}
	return s.value
}

var lasting struct {
	sync.Mutex
	cleanups []func()
}

type lastingT struct{ T }

func (lastingT) Cleanup(cleanup func()) {
	lasting.Lock()
	defer lasting.Unlock()
	lasting.cleanups = append(lasting.cleanups, cleanup)
}

func (t lastingT) TempDir() string { return tempDir(t) }

// Failed reports false, since the test that made it is long over when that is asked.
func (lastingT) Failed() bool { return false }

// RunTests runs a package's tests, ends what they have shared, and exits.
func RunTests(m *testing.M) {
	code := m.Run()
	for _, cleanup := range slices.Backward(lasting.cleanups) {
		cleanup()
	}
	os.Exit(code)
}
