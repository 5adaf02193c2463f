package store

import (
	"errors"
	"os"
	"regexp"
	"strings"
)

var (
	// postgresKeywords matches the start of PostgreSQL's other way to name a database, as in
	// "host=db user=gate".
	postgresKeywords = regexp.MustCompile(`^\s*(host|hostaddr|port|dbname|database|user|password|passfile|service|` +
		`options|application_name|connect_timeout|search_path|target_session_attrs|ssl[a-z]+)\s*=`)
	// noPath matches what is plainly meant as something else than a file.
	noPath = regexp.MustCompile(strings.Join([]string{
		`://`,                   // mysql://db/gate
		`^\s*["']?[\w.+-]{2,}:`, // sqlite:gate.db, db.example.com:5432, gate:secret@tcp(db)
		`^\s*["']?[\w ]+=`,      // Server=db;Database=gate
		`^[^/]+@[^/]+/`,         // gate@db/gate
		`^\$|^\{\{|^<`,          // A variable or a placeholder that was not filled in.
		`^\s*$`,
	}, "|"))

	// The text is not quoted, since it may hold a password.
	errNoStore = errors.New(`this is no kind of store: give a postgres:// URL, PostgreSQL's keywords as in "host=db dbname=gate", ` +
		`or the path of a SQLite file, which may start with "./"`)
)

// isPostgres tells the name of a PostgreSQL database from a file's path. It refuses what is
// neither, since a new, empty file under that name would let every banned user in.
func isPostgres(location string) (bool, error) {
	if strings.HasPrefix(location, "postgres://") || strings.HasPrefix(location, "postgresql://") {
		return true, nil
	}
	info, err := os.Stat(location)
	fileExists := err == nil && info.Mode().IsRegular()
	isKeywords := postgresKeywords.MatchString(location)
	switch {
	case isKeywords && fileExists:
		// Either reading would hide the other's bans.
		return false, errors.New("this names a PostgreSQL database, and a SQLite file of the same name is in the current folder: " +
			`rename the file, and then either give its path or bring its records over with "gatehouse copy-store"`)
	case isKeywords:
		return true, nil
	case !fileExists && noPath.MatchString(location):
		return false, errNoStore
	default:
		return false, nil
	}
}
