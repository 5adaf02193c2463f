// Package property sets up property tests.
package property

import (
	"flag"
	"os"
	"testing"
)

// Seeded is the TestMain of a package with property tests. It gives them a fixed
// seed, so that a run can be repeated. -rapid.seed=0 draws a new one.
func Seeded(m *testing.M) {
	for name, value := range map[string]string{"rapid.seed": "1", "rapid.checks": "1000", "rapid.nofailfile": "true"} {
		if err := flag.Set(name, value); err != nil {
			panic(err)
		}
	}
	os.Exit(m.Run())
}
