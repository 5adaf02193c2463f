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
	// nested, and then its keys, stand for a value of JSON that is no text, which only an unknown key may have.
	nested = "\x00nested"
	// maxIgnored bounds the unknown names that are remembered.
	maxIgnored = 50
)

// fields is the cells of a row, by column.
type fields map[column]cell

func (f fields) text(c column) string {
	text, _ := unguard(f[c].text)
	return text
}

func (f fields) word(c column) string { return strings.ToLower(tidy(f.text(c))) }

func (l *List) fieldsOf(cells []cell) (fields, error) {
	f := make(fields, len(cells))
	var unknown []cell
	for _, c := range cells {
		column := columnNamed(c.name)
		other, twice := f[column]
		switch {
		case column == "":
			unknown = append(unknown, c)
			if len(l.ignored) < maxIgnored {
				l.ignored[c.name] = true
			}
		case strings.HasPrefix(c.text, nested):
			return nil, fmt.Errorf("%q holds an object or a list where text belongs", c.name)
		case !twice || tidy(other.text) == "":
			f[column] = c
		case column != colName && tidy(c.text) != "" && tidy(c.text) != tidy(other.text):
			return nil, fmt.Errorf("the columns %q and %q could each be %s, and they differ: rename one", other.name, c.name, column)
		}
	}
	for _, c := range unknown {
		if err := f.checkIgnorable(c); err != nil {
			return nil, err
		}
	}
	return f, nil
}

// rowNumber matches an id that may only count the rows.
var rowNumber = regexp.MustCompile(`^\d{1,7}$`)

// checkIgnorable refuses an unknown cell without which the record could be misread.
func (f fields) checkIgnorable(c cell) error {
	if _, hasUser := f[colUser]; !hasUser && rowNumber.MatchString(f.text(colID)) {
		return fmt.Errorf(`either %q or %q could be the user: rename that one to "user"`, f[colID].name, c.name)
	}
	text, _ := unguard(c.text)
	name := bareName(c.name)
	if inner, isNested := strings.CutPrefix(text, nested); isNested {
		name += bareName(inner)
	}
	active, _ := f.flag("active") // Its error is reported with the record's.
	switch {
	case slices.Contains([]string{"", "0", "false", "f", "no", "never", "permanent"}, strings.ToLower(text)):
	case f.text("liftedAt") != "" || (active != nil && !*active):
	case aboutALift.MatchString(name):
		return fmt.Errorf(`the column %q seems to say that a ban was lifted, and is not understood: give a date in a column "lifted_at", or remove it`, c.name)
	case aboutTheEnd.MatchString(name) && f.text("expiresAt") == "":
		return fmt.Errorf(`the column %q seems to say when a ban ends, and is not understood: give a date in a column "expires", or remove it`, c.name)
	}
	return nil
}

// brokenWallet matches an address that has lost, or gained, a few characters.
var brokenWallet = regexp.MustCompile(`^0[xX]([0-9a-fA-F]{36,39}|[0-9a-fA-F]{41,44})$`)

func (f fields) user() (gate.User, error) {
	if _, has := f[colUser]; !has {
		_, hasID := f[colID]
		_, hasName := f[colName]
		if hasID && hasName {
			return "", fmt.Errorf(`either %q or %q could be the user: rename that one to "user"`, f[colID].name, f[colName].name)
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
		return "", fmt.Errorf("the id %q has lost its digits, as in a spreadsheet: export it again with that column formatted as text", text)
	case brokenWallet.MatchString(text) && f.text("scope") == "":
		return "", fmt.Errorf("%q is not a wallet's address, which has 40 hex digits: correct it", text)
	}
	return gate.ParseUser(text)
}

func (f fields) flag(c column) (*bool, error) {
	switch word := f.word(c); {
	case word == "":
		return nil, nil //nolint:nilnil // It is not given.
	case slices.Contains([]string{"true", "t", "yes", "y", "1", "active", "banned"}, word):
		return new(true), nil
	case slices.Contains([]string{"false", "f", "no", "n", "0", "inactive", "lifted", "expired", "revoked", "unbanned"}, word):
		return new(false), nil
	}
	return nil, fmt.Errorf(`%s is %.40q: write "true" or "false"`, f[c].name, f.text(c))
}

func (l *List) recordOf(cells []cell) (api.ImportRecord, error) {
	f, err := l.fieldsOf(cells)
	if err != nil {
		return api.ImportRecord{}, err
	}
	var errs []error
	flag := func(c column) *bool {
		value, err := f.flag(c)
		errs = append(errs, err)
		return value
	}
	date := func(c column, none ...string) api.Time {
		if word := f.word(c); word == "" || word == "null" || word == "0" || slices.Contains(none, word) {
			return api.Time{}
		}
		value, err := l.dates.parse(f[c].name, f.text(c))
		errs = append(errs, err)
		return api.Time(value)
	}
	user, userErr := f.user()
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
	if tidy(r.Reason) == "" {
		r.Reason = ""
	}
	if words := strings.FieldsFunc(f.word("channels"), func(r rune) bool { return !unicode.IsLetter(r) }); len(words) > 0 {
		r.Channels = words
	}
	// Only a record that has its scope is whole, and can be known by its id.
	if scope := f.text("scope"); scope != "" {
		r.ID, err = f.word(colID), r.Scope.UnmarshalText([]byte(scope))
	} else if r.Scope == "" {
		err = errors.New(`it names no scope: give one with --scope, such as --scope / for the whole platform`)
	}
	if err := cmp.Or(userErr, err, cmp.Or(errs...)); err != nil {
		return r, err
	}
	_, err = r.Parse()
	return r, err
}
