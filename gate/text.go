package gate

import (
	"strings"
	"unicode"
	"unicode/utf8"
)

// The limits of a sanction's reason, and of its message to the user.
const (
	MaxReasonChars  = 1000
	MaxMessageChars = 400
)

const (
	maxNameBytes = 256
	// maxMakersChars bounds an imported list of a key's makers.
	maxMakersChars = 4000
)

// checkName accepts what may serve as an identifier: short text on one line.
func checkName(field, s string) error {
	switch {
	case s == "":
		return Errorf(Invalid, "%s must not be empty", field)
	case len(s) > maxNameBytes:
		return Errorf(Invalid, "%s is %d bytes long, and the limit is %d", field, len(s), maxNameBytes)
	case !utf8.ValidString(s):
		return Errorf(Invalid, "%s is not valid UTF-8", field)
	case strings.ContainsFunc(s, unicode.IsControl):
		return Errorf(Invalid, "%s must not contain control characters", field)
	}
	return nil
}

func checkOptionalName(field, s string) error {
	if s == "" {
		return nil
	}
	return checkName(field, s)
}

// checkProse accepts free text, line breaks included, that every store can hold.
func checkProse(field, s string, limit int) error {
	switch n := utf8.RuneCountInString(s); {
	case n > limit:
		return Errorf(Invalid, "%s is %d characters long, and the limit is %d", field, n, limit)
	case !utf8.ValidString(s):
		return Errorf(Invalid, "%s is not valid UTF-8", field)
	case strings.ContainsRune(s, 0):
		return Errorf(Invalid, "%s must not contain a NUL character", field)
	}
	return nil
}

func checkReason(s string) error {
	if strings.TrimSpace(s) == "" {
		return Errorf(Invalid, "reason must not be empty")
	}
	return checkProse("reason", s, MaxReasonChars)
}
