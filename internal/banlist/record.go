package banlist

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/gatehouse-gate/gatehouse/gate"
	"github.com/gatehouse-gate/gatehouse/internal/api"
)

const (
	// nestedPrefix begins the text of a cell that holds a JSON object or list. The object's
	// keys follow it. Only an unknown column may have such a cell.
	nestedPrefix = "\x00nested"
	// maxIgnored is how many names of unknown columns are remembered.
	maxIgnored = 50
)

// fields is the cells of a row, by column.
type fields map[column]cell

func (f fields) text(c column) string {
	text, _ := unguard(f[c].text)
	return text
}

// word returns a column's text trimmed and in lower case, to compare it with known words.
func (f fields) word(c column) string { return strings.ToLower(trimBlank(f.text(c))) }

// fieldsOf sorts a row's cells into the known columns, and notes the names of the others.
func (l *List) fieldsOf(cells []cell) (fields, error) {
	f := make(fields, len(cells))
	var unknown []cell
	for _, c := range cells {
		column := columnNamed(c.name)
		if column == "" {
			unknown = append(unknown, c)
			if len(l.ignored) < maxIgnored {
				l.ignored[c.name] = true
			}
			continue
		}
		if err := f.set(column, c); err != nil {
			return nil, err
		}
	}
	for _, c := range unknown {
		if err := f.checkIgnorable(c); err != nil {
			return nil, err
		}
	}
	return f, nil
}

// set puts a cell in a column. If several cells belong there, the first that is not blank is
// kept. They must agree, unless they are names, of which a user may have several.
func (f fields) set(column column, c cell) error {
	if strings.HasPrefix(c.text, nestedPrefix) {
		return fmt.Errorf("%q holds an object or a list where text belongs", c.name)
	}
	earlier := f[column]
	if trimBlank(earlier.text) == "" {
		f[column] = c
		return nil
	}
	text := trimBlank(c.text)
	differs := text != "" && text != trimBlank(earlier.text)
	if differs && column != colName {
		return fmt.Errorf("the columns %q and %q could each be %s, and they differ: rename one",
			earlier.name, c.name, column)
	}
	return nil
}

func (f fields) has(c column) bool {
	_, ok := f[c]
	return ok
}

// These are the words by which a cell says yes, says no, or has nothing to say.
var (
	trueWords  = []string{"true", "t", "yes", "y", "1", "active", "banned"}
	falseWords = []string{"false", "f", "no", "n", "0", "inactive", "lifted", "expired", "revoked", "unbanned"}
	emptyWords = []string{"", "0", "false", "f", "no", "never", "permanent"}
)

// rowNumber matches an id that may only count the rows.
var rowNumber = regexp.MustCompile(`^\d{1,7}$`)

// checkIgnorable refuses a cell of an unknown column if the record could be misread without it.
func (f fields) checkIgnorable(c cell) error {
	if !f.has(colUser) && rowNumber.MatchString(f.text(colID)) {
		return errAmbiguousUser(f[colID], c)
	}
	text, _ := unguard(c.text)
	if slices.Contains(emptyWords, strings.ToLower(text)) {
		return nil
	}
	active, _ := f.flag("active") // recordOf reports its error.
	inactive := active != nil && !*active
	if inactive || f.text("liftedAt") != "" {
		return nil // The record bans nobody, whatever the cell says.
	}
	name := bareName(c.name)
	if keys, isNested := strings.CutPrefix(text, nestedPrefix); isNested {
		name += bareName(keys)
	}
	if liftColumn.MatchString(name) {
		return fmt.Errorf(`the column %q seems to say that a ban was lifted, and is not understood: `+
			`give a date in a column "lifted_at", or remove it`, c.name)
	}
	if expiryColumn.MatchString(name) && f.text("expiresAt") == "" {
		return fmt.Errorf(`the column %q seems to say when a ban ends, and is not understood: `+
			`give a date in a column "expires", or remove it`, c.name)
	}
	return nil
}

func errAmbiguousUser(a, b cell) error {
	return fmt.Errorf(`either %q or %q could be the user: rename that one to "user"`, a.name, b.name)
}

// brokenWallet matches an address that has lost, or gained, a few characters.
var brokenWallet = regexp.MustCompile(`^0[xX]([0-9a-fA-F]{36,39}|[0-9a-fA-F]{41,44})$`)

// user returns the row's user. If there is no column for the user, the id or the name is moved
// there, so call this before reading either of those.
func (f fields) user() (gate.User, error) {
	if !f.has(colUser) {
		if f.has(colID) && f.has(colName) {
			return "", errAmbiguousUser(f[colID], f[colName])
		}
		f[colUser] = cmp.Or(f[colID], f[colName])
		delete(f, colID)
		delete(f, colName)
	}
	text, exact := unguard(f[colUser].text)
	switch {
	case text == "":
		return "", errors.New(`it names no user: fill in the column "user", or remove the record`)
	case scientific.MatchString(text) && !exact:
		return "", fmt.Errorf("the id %q has lost its digits, as in a spreadsheet: "+
			"export it again with that column formatted as text", text)
	case brokenWallet.MatchString(text) && f.text("scope") == "":
		return "", fmt.Errorf("%q is not a wallet's address, which has 40 hex digits: correct it", text)
	}
	return gate.ParseUser(text)
}

// flag reads a column that says yes or no. It returns nil if the cell is empty.
func (f fields) flag(c column) (*bool, error) {
	word := f.word(c)
	switch {
	case word == "":
		return nil, nil //nolint:nilnil // See above.
	case slices.Contains(trueWords, word):
		return new(true), nil
	case slices.Contains(falseWords, word):
		return new(false), nil
	}
	return nil, fmt.Errorf(`%s is %.40q: write "true" or "false"`, f[c].name, f.text(c))
}

// recordOf turns a row into a record, and checks it as the gate will.
func (l *List) recordOf(cells []cell) (api.ImportRecord, error) {
	f, err := l.fieldsOf(cells)
	if err != nil {
		return api.ImportRecord{}, err
	}
	user, err := f.user()
	if err != nil {
		return api.ImportRecord{}, err
	}
	// cellErr is the first error of flag and date.
	var cellErr error
	flag := func(c column) *bool {
		value, err := f.flag(c)
		if cellErr == nil {
			cellErr = err
		}
		return value
	}
	// none lists further words that mean "no date" in that column.
	date := func(c column, none ...string) api.Time {
		word := f.word(c)
		if word == "" || word == "null" || word == "0" || slices.Contains(none, word) {
			return api.Time{}
		}
		value, err := l.dates.parse(f[c].name, f.text(c))
		if cellErr == nil {
			cellErr = err
		}
		return api.Time(value)
	}
	r := api.ImportRecord{
		Kind: gate.Kind(f.word("kind")), User: user, UserName: f.text(colName), Scope: l.scope,
		Reason: f.text("reason"), PublicReason: *cmp.Or(flag("publicReason"), new(false)), Message: f.text("message"), IncludeAlts: flag("includeAlts"),
		IssuedBy: f.text("issuedBy"), ActorName: f.text("actorName"), KeyID: f.text("keyId"), Source: f.text("source"),
		IssuedAt: date("issuedAt"), ExpiresAt: date("expiresAt", "never", "permanent", "forever"), LiftedAt: date("liftedAt", "never", "no", "false"),
		LiftedBy: f.text("liftedBy"), LiftReason: f.text("liftReason"), Active: flag("active"),
		KeyMadeBy: f.text("keyMadeBy"), LiftKeyMadeBy: f.text("liftKeyMadeBy"),
	}
	if r.IssuedAt == (api.Time{}) {
		r.IssuedAt = date(colCreatedAt)
	}
	if trimBlank(r.Reason) == "" {
		r.Reason = ""
	}
	channels := strings.FieldsFunc(f.word("channels"), func(r rune) bool { return !unicode.IsLetter(r) })
	if len(channels) > 0 {
		r.Channels = channels
	}
	if scope := f.text("scope"); scope != "" {
		if err := r.Scope.UnmarshalText([]byte(scope)); err != nil {
			return r, err
		}
		// A record without a scope of its own may be imported on several, so only one that
		// names its scope is identified by its id.
		r.ID = f.word(colID)
	} else if r.Scope == "" {
		return r, errors.New(`it names no scope: give one with --scope, such as --scope / for the whole platform`)
	}
	if cellErr != nil {
		return r, cellErr
	}
	_, err = r.Parse()
	return r, err
}
