package banlist

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/gatehouse-gate/gatehouse/gate"
	"github.com/gatehouse-gate/gatehouse/internal/api"
)

// A column that is not understood is left out. This file refuses one without which a ban would
// last longer than the file means it to.

var (
	// emptyWords are those by which a cell has nothing to say.
	emptyWords = []string{"", "0", "false", "f", "no", "never", "permanent"}

	// expiryName matches the name of a column that may say when a ban ends.
	expiryName = regexp.MustCompile(`expir|until|duration|length|^ttl|^end|end(time|at|s)?$|minutes|hours|days|seconds|` +
		`^(ban|mute)?(time|term|period|mins|secs|weeks|months)$|^timeout|^(is)?temp(orary|ban)?$`)
	// listExpiryName is narrower, for a value that stands beside the list.
	listExpiryName = regexp.MustCompile(`expir|until|duration`)
	// liftName matches the name of a column that may say that a ban was lifted.
	liftName = regexp.MustCompile(`unban|revok|lift|pardon|removed|deleted`)
	// otherTimeName matches the name of a column whose date or number is plainly no end.
	otherTimeName = regexp.MustCompile(`id$|updated|modified|edited|seen|join|login|created|registered|birth|^last|^first|sync|` +
		`start|issued|added|playtime|phone`)
)

// checkLeftOut refuses a cell of an unknown column if the record could be misread without it.
func (f fields) checkLeftOut(c cell, r api.ImportRecord) error {
	text, _ := unguard(c.text)
	if !c.nested && slices.Contains(emptyWords, strings.ToLower(text)) {
		return nil
	}
	if hasEnded(r) {
		return nil // The record bans nobody, whatever the cell says.
	}
	name := bareName(c.name)
	leaveOut := flagFor(colIgnored, c.name)
	if c.origin == inRecord && liftName.MatchString(name) {
		return fmt.Errorf("the column %q seems to say that a ban was lifted, and is not understood: "+
			"use %s if it holds the date of that, or leave it out with %s", c.name, flagFor("liftedAt", c.name), leaveOut)
	}
	if r.ExpiresAt != (api.Time{}) || r.Kind == gate.Warning || !f.maySayTheEnd(c, name, text) {
		return nil
	}
	if looksLikeDate(text) {
		return fmt.Errorf("the column %q holds %.40q, which may be when a ban ends: use %s or %s, or leave it out with %s",
			c.name, text, flagFor(colExpiresAt, c.name), flagFor(colIssuedAt, c.name), leaveOut)
	}
	return fmt.Errorf("the column %q holds %.40q, which may be how long a ban lasts: use %s, or leave it out with %s",
		c.name, text, flagFor(colDuration, c.name), leaveOut)
}

func (f fields) maySayTheEnd(c cell, name, text string) bool {
	switch {
	case c.origin != inRecord:
		return listExpiryName.MatchString(name) || (c.origin == besideIDs && looksLikeDuration(text))
	case expiryName.MatchString(name):
		return true
	case otherTimeName.MatchString(name):
		return false
	case looksLikeDuration(text):
		return true
	case c.name == valueName && strings.Trim(text, "0123456789") == "":
		return text != "1"
	default:
		// A file that has a column for the end says there which bans have none.
		return !f.has(colExpiresAt) && !f.has(colDuration) && looksLikeDate(text)
	}
}

// looksLikeDate reports whether text can be read as a time within living memory of a ban.
func looksLikeDate(text string) bool {
	if len(text) < len("47484") || len(text) > 80 || !strings.ContainsAny(text, "0123456789") {
		return false
	}
	for _, order := range []string{"dmy", "mdy"} {
		d := dates{order: order, orderGiven: true}
		withoutZone := zoneName.ReplaceAllString(text, "")
		if at, err := d.parse("", withoutZone); err == nil && at.Year() >= 2005 {
			// A larger number is more likely an id or a count.
			return at.Year() <= 2100 || strings.Trim(text, "0123456789") != ""
		}
	}
	return false
}

var zoneName = regexp.MustCompile(` [A-Z]{1,3}T$`)

func hasEnded(r api.ImportRecord) bool {
	return (r.Active != nil && !*r.Active) || r.LiftedAt != (api.Time{})
}
