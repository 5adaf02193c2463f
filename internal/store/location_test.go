package store

import (
	"os"
	"testing"

	"github.com/gatehouse-gate/gatehouse/internal/testing/rig"
)

func TestALocationIsPostgresOrASQLiteFileOrRefused(t *testing.T) {
	t.Chdir(t.TempDir())
	for _, name := range []string{"sqlite:old.db", "host=old"} {
		rig.Check(t, os.WriteFile(name, nil, 0o600))
	}
	for want, locations := range map[string][]string{
		"postgres": {"postgres://db/gate", "postgresql:///gate?host=/run", "host=db user=gate", " dbname = gate", "sslmode=require host=db"},
		"file":     {"gate.db", "data/gate", "./host=db", "/srv/a=b/c:d@e/gate.db", "my gate.db", "sqlite:old.db"},
		"refused": {
			"", " ", "host=old", "POSTGRES://db", " postgres://db", `"postgres://db"`, "jdbc:postgresql://db/gate", "postgres:/db",
			"gate@db/gate", "10.0.0.5:5432", "Host=db;Username=gate", "${STORE}", "{{ .Values.store }}",
		},
	} {
		for _, location := range locations {
			got := "file"
			if shared, err := isPostgres(location); err != nil {
				got = "refused"
			} else if shared {
				got = "postgres"
			}
			if got != want {
				t.Errorf("%q: got %s, want %s", location, got, want)
			}
		}
	}
}
