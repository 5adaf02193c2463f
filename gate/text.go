package gate

import (
	"encoding/json"
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"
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

// Duration is how long a sanction lasts. Zero is no duration.
type Duration time.Duration

// Permanent is the duration that was spelled out as "permanent". For a ban or a
// mute it means the same as none.
const Permanent Duration = -1

const (
	day         = 24 * time.Hour
	year        = 365 * day
	maxDuration = 100*year + 25*day
)

var (
	durationTerm  = regexp.MustCompile(`^(\d+(?:\.\d{1,9})?|\.\d{1,9})\s*([A-Za-z]*)[\s,]*`)
	durationUnits = map[string]time.Duration{
		"ms": time.Millisecond,
		"s":  time.Second, "sec": time.Second, "secs": time.Second, "second": time.Second, "seconds": time.Second,
		"m": time.Minute, "min": time.Minute, "mins": time.Minute, "minute": time.Minute, "minutes": time.Minute,
		"h": time.Hour, "hr": time.Hour, "hrs": time.Hour, "hour": time.Hour, "hours": time.Hour,
		"d": day, "day": day, "days": day,
		"w": 7 * day, "week": 7 * day, "weeks": 7 * day,
		"mo": 30 * day, "month": 30 * day, "months": 30 * day,
		"y": year, "year": year, "years": year,
	}
)

// ParseDuration reads a number of seconds ("90"), a sum of terms ("1h30m",
// "7 days") or "permanent". A month is 30 days and a year 365.
func ParseDuration(s string) (Duration, error) {
	text := strings.TrimSpace(s)
	if strings.EqualFold(text, "permanent") {
		return Permanent, nil
	}
	if strings.HasPrefix(text, "-") {
		return 0, errNegativeDuration()
	}
	var seconds float64
	rest := text
	for {
		term := durationTerm.FindStringSubmatch(rest)
		if term == nil {
			return 0, errUnreadableDuration(s)
		}
		unit, known := durationUnits[strings.ToLower(term[2])]
		switch {
		case term[1] == text:
			unit = time.Second
		case term[2] == "M":
			return 0, Errorf(Invalid, `duration %.40q could mean minutes or months: write "m" or "mo"`, s)
		case !known:
			return 0, errUnreadableDuration(s)
		}
		count, _ := strconv.ParseFloat(term[1], 64) // Overflow gives +Inf, which is over the limit.
		seconds += count * unit.Seconds()
		rest = rest[len(term[0]):]
		if rest == "" {
			return Seconds(seconds)
		}
	}
}

// Seconds returns that many seconds, to the nearest millisecond. What is above
// zero stays above zero, since no duration would make a ban permanent.
func Seconds(seconds float64) (Duration, error) {
	switch {
	case seconds == 0:
		return 0, nil
	case seconds < 0 || math.IsNaN(seconds):
		return 0, errNegativeDuration()
	case seconds > maxDuration.Seconds():
		return 0, Errorf(Invalid, `duration is over 100 years: write "permanent" instead`)
	}
	return Duration(max(1, math.Round(seconds*1000))) * Duration(time.Millisecond), nil
}

// UnmarshalJSON reads null, a number of seconds, or a string for [ParseDuration].
func (d *Duration) UnmarshalJSON(data []byte) (err error) {
	var text string
	var seconds float64
	switch {
	case json.Unmarshal(data, &seconds) == nil:
		*d, err = Seconds(seconds)
	case json.Unmarshal(data, &text) == nil:
		*d, err = ParseDuration(text)
	default:
		err = errUnreadableDuration(string(data))
	}
	return err
}

// end returns when a sanction that starts at start ends, or the zero time.
func (d Duration) end(start time.Time) time.Time {
	if d <= 0 {
		return time.Time{}
	}
	return start.Add(time.Duration(d))
}

func errNegativeDuration() error { return Errorf(Invalid, "duration must not be negative") }

func errUnreadableDuration(s string) error {
	return Errorf(Invalid, `duration %.40q is not understood: write seconds, or such as "5m", "1h30m", "7 days" or "permanent"`, s)
}
