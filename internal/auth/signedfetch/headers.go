package signedfetch

import (
	"net/http"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"golang.org/x/text/cases"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/language"
)

// linkHeaders are the headers that hold a chain's links. There is one more than a chain may
// use, so that a chain that is too long is noticed.
var linkHeaders = func() (names [maxLinks + 1]string) {
	for i := range names {
		names[i] = "X-Identity-Auth-Chain-" + strconv.Itoa(i)
	}
	return names
}()

// readLinks returns the text of each link in the request's chain.
func readLinks(r *http.Request) ([]string, error) {
	links := make([]string, 0, 4)
	for _, name := range linkHeaders {
		if len(r.Header[name]) == 0 {
			break
		}
		links = append(links, headerText(r, name))
	}
	if len(links) < 2 || len(links) > maxLinks {
		return nil, refuse("a chain has 2 to %d links", maxLinks)
	}
	return links, nil
}

// parseTimestamp returns when a request was signed. It refuses a time too far from now.
func parseTimestamp(text string, now time.Time) (time.Time, error) {
	ms, err := strconv.ParseInt(text, 10, 64)
	if err != nil {
		return time.Time{}, refuse("x-identity-timestamp must be a time in milliseconds")
	}
	at := time.UnixMilli(ms)
	if at.Before(now.Add(-maxSkew)) || at.After(now.Add(maxSkew)) {
		return time.Time{}, refuse("x-identity-timestamp is more than 60 seconds from the gate's time")
	}
	return at, nil
}

// headerText returns a header's first value. A value that is not UTF-8 is read as Latin-1,
// which is how JavaScript's fetch sends characters up to U+00FF.
func headerText(r *http.Request, name string) string {
	values := r.Header[name]
	if len(values) == 0 {
		return ""
	}
	if utf8.ValidString(values[0]) {
		return values[0]
	}
	text, _ := charmap.ISO8859_1.NewDecoder().String(values[0]) // Every byte decodes.
	return text
}

// pathAsSent returns the request's path with the escapes that the client wrote, and signed.
func pathAsSent(r *http.Request) string {
	path, _, _ := strings.Cut(r.RequestURI, "?")
	if strings.HasPrefix(path, "/") {
		return path
	}
	return r.URL.EscapedPath()
}

// isPayloadOf reports whether payload is head followed by metadata. Clients sign head in lower
// case, and the metadata either as it is or in lower case. JavaScript lower-cases a few
// letters differently from strings.ToLower, so both ways are tried.
func isPayloadOf(payload, head, metadata string) bool {
	rest, found := strings.CutPrefix(payload, strings.ToLower(head))
	if !found {
		return false
	}
	return rest == metadata ||
		rest == strings.ToLower(metadata) ||
		rest == cases.Lower(language.Und).String(metadata)
}
