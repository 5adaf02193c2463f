package store

import (
	"testing"

	"github.com/gatehouse-gate/gatehouse/internal/testing/rig"
)

func TestMain(m *testing.M) { rig.RunTests(m) }
