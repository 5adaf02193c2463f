package banlist

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"
)

// dates reads the dates of one file, and learns from them whether the day or the
// month comes first.
type dates struct {
	// order is "dmy", "mdy" or not yet known, and told is whether the user gave it.
	order string
	told  bool
	// doubt is about the first date that needed the order before it was known.
	doubt error
}

var (
	unixTime  = regexp.MustCompile(`^(\d{9,10}|\d{12,13})(\.\d+)?$`)
	yearFirst = regexp.MustCompile(`^(\d{4})(?:[-/.](\d\d?)[-/.](\d\d?)|(\d\d)(\d\d))$`)
	yearLast  = regexp.MustCompile(`^(\d\d?)[-/.](\d\d?)[-/.](\d{4}|\d\d)$`)
	// clockTime is a time of day with its zone, wherever it stands.
	clockTime = regexp.MustCompile(`(?:t|,? (?:at )?)(\d\d?):(\d\d)(?::(\d\d)(?:[.,](\d+))?)? ?(?:([ap])\.?m\.?)?` +
		`(?: ?(?:z|utc|gmt))?(?: ?([+-])(\d\d):?(\d\d)?)?(?: utc| \([a-z ]+\)$)?`)
	weekday = regexp.MustCompile(`^(mon|tue|wed|thu|fri|sat|sun)[a-z]*[.,]* `)
	ordinal = regexp.MustCompile(`(\d)(?:st|nd|rd|th)(?: of)?\b`)

	spelledLayouts = []string{"January 2 2006", "Jan 2 2006", "2 January 2006", "2 Jan 2006", "2006 January 2", "2006 Jan 2"}
)

func number(digits string) int {
	n, _ := strconv.Atoi(digits) // The patterns pass only a few digits, or none for zero.
	return n
}

// parse reads a time. One with no zone is UTC.
func (d *dates) parse(name, text string) (time.Time, error) {
	lower := strings.Join(strings.Fields(strings.ToLower(text)), " ")
	if m := unixTime.FindStringSubmatch(lower); m != nil {
		value, _ := strconv.ParseFloat(lower, 64) // The pattern has checked it.
		if len(m[1]) <= 10 {
			value *= 1000
		}
		return time.UnixMilli(int64(math.Round(value))).UTC(), nil
	}
	clock, clockOK := time.Duration(0), true
	if m := clockTime.FindStringSubmatch(lower); m != nil {
		clock, clockOK = sinceMidnight(m)
		lower = strings.Replace(lower, m[0], "", 1)
	}
	day, err := d.day(name, text, lower)
	if err != nil {
		return day, err
	}
	if at := day.Add(clock); clockOK && at.Year() > 1970 && at.Year() <= 9999 {
		return at, nil
	}
	return time.Time{}, fmt.Errorf("%s is %.40q, which is not understood: write a date such as 2027-03-04T15:00:00Z, or leave it empty for none", name, text)
}

// sinceMidnight returns a match of clockTime as the time since midnight in UTC.
func sinceMidnight(m []string) (time.Duration, bool) {
	hour, minute, second := number(m[1]), number(m[2]), number(m[3])
	ok := hour < 24 && minute < 60 && second < 60 && number(m[7]) <= 14 && number(m[8]) < 60
	if half := m[5]; half != "" {
		ok, hour = ok && hour >= 1 && hour <= 12, hour%12+12*strings.Count(half, "p")
	}
	offset := number(m[7])*60 + number(m[8])
	if m[6] == "-" {
		offset = -offset
	}
	return time.Duration((hour*60+minute-offset)*60+second)*time.Second + time.Duration(number((m[4] + "000")[:3]))*time.Millisecond, ok
}

// day returns the zero time for a date that is not understood.
func (d *dates) day(name, text, lower string) (time.Time, error) {
	if m := yearFirst.FindStringSubmatch(lower); m != nil {
		return calendarDay(number(m[1]), number(m[2]+m[4]), number(m[3]+m[5])), nil
	}
	if m := yearLast.FindStringSubmatch(lower); m != nil {
		return d.numericDay(name, text, number(m[1]), number(m[2]), number(m[3]))
	}
	words := ordinal.ReplaceAllString(weekday.ReplaceAllString(lower, ""), "$1")
	words = strings.Join(strings.FieldsFunc(words, func(r rune) bool { return strings.ContainsRune(" ,.-/", r) }), " ")
	for _, layout := range spelledLayouts {
		if day, err := time.Parse(layout, strings.Replace(words, "sept ", "sep ", 1)); err == nil {
			return day, nil
		}
	}
	return time.Time{}, nil
}

func (d *dates) numericDay(name, text string, first, second, year int) (time.Time, error) {
	const wayOut = "say which comes first with --date-order dmy or --date-order mdy, or write dates as 2027-03-04"
	if year < 100 {
		if year += 2000; !d.told {
			return time.Time{}, fmt.Errorf("%s is %.40q, in which any part could be the year: %s", name, text, wayOut)
		}
	}
	shown := d.order
	switch {
	case first > 12 && second <= 12:
		shown = "dmy"
	case second > 12 && first <= 12:
		shown = "mdy"
	case first != second && d.order == "" && d.doubt == nil:
		d.doubt = fmt.Errorf("%s is %.40q, and nothing in the file shows whether the day or the month comes first: %s", name, text, wayOut)
	}
	if d.order != "" && shown != d.order {
		return time.Time{}, fmt.Errorf("%s is %.40q, which is not in the order %s of the other dates: write dates as 2027-03-04", name, text, d.order)
	}
	if d.order = shown; shown == "mdy" {
		first, second = second, first
	}
	return calendarDay(year, second, first), nil
}

func calendarDay(year, month, day int) time.Time {
	date := time.Date(year, time.Month(month), day, 0, 0, 0, 0, time.UTC)
	if int(date.Month()) != month || date.Day() != day {
		return time.Time{}
	}
	return date
}
