package e2e

import (
	"fmt"
	"strings"
	"testing"
)

func TestOfOverlappingBansInAFileTheOneThatEndsLaterHolds(t *testing.T) {
	w := start(t)
	var file strings.Builder
	file.WriteString("user,expires\nada,2040-01-01\nbob,never\neve,01/02/2040\nada,2041-01-01\n")
	for i := range 1500 {
		fmt.Fprintf(&file, "user%d,\n", i)
	}
	file.WriteString("ada,2039-01-01\nbob,2040-01-01\neve,01/20/2040\nuser7,2020-01-01\n")
	sh := w.shell().with(file.String())
	sh.says("Imported 1504. Skipped 4", "import", "-", "--scope", "/")
	w.Get("/v1/users/ada/status").Expect(200, "ban.expiresAt~2041-01-01")
	w.Get("/v1/users/eve/status").Expect(200, "ban.expiresAt~2040-01-20")
	equal(t, "the end of bob's ban", w.Get("/v1/users/bob/status").Field("ban.expiresAt").Raw, "null")
	sh.says("Imported 0.", "import", "-", "--scope", "/")
}
