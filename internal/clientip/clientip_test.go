package clientip

import (
	"net/http"
	"net/netip"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/gatehouse-gate/gatehouse/internal/testing/rig/property"
)

func TestMain(m *testing.M) { property.Seeded(m) }

func finder(t *testing.T, list ...string) *Finder {
	f, err := Parse(list)
	if err != nil {
		t.Fatal(err)
	}
	return f
}

func TestTheAddressIsTheLastThatIsNoProxys(t *testing.T) {
	f := finder(t, "10.0.0.0/8", " fd00::/8", "::ffff:192.0.2.1")
	for _, c := range []struct{ peer, forwarded, want, result string }{
		{"203.0.113.7:1", "", "203.0.113.7", Found},
		{"203.0.113.7:1", "1.1.1.1", "203.0.113.7", Forwarded},
		{"10.0.0.1:1", "203.0.113.7", "203.0.113.7", Found},
		{"[fd00::1%eth0]:1", "203.0.113.7:4711, 192.0.2.1", "203.0.113.7", Found},
		{"[::ffff:10.0.0.1]:1", "10.9.9.9, [2001:db8::1]:443", "2001:db8::1", Forwarded},
		{"10.0.0.1:1", "", "invalid IP", Missing},
		{"10.0.0.1:1", "10.0.0.2", "invalid IP", Missing},
		{"10.0.0.1:1", "1.1.1.1, unknown", "invalid IP", Missing},
	} {
		if ip, result := f.find(c.peer, c.forwarded); ip.String() != c.want || result != c.result {
			t.Errorf("%+v gave %s and %s", c, ip, result)
		}
	}
}

func TestNothingThatAClientSendsChangesItsAddress(t *testing.T) {
	f, client := finder(t, "10.0.0.0/8"), netip.MustParseAddr("203.0.113.7")
	piece := rapid.OneOf(rapid.String(), rapid.SampledFrom([]string{"10.0.0.5", "1.1.1.1", ",", " ", "[", "::1"}))
	rapid.Check(t, func(t *rapid.T) {
		forged := strings.Join(rapid.SliceOf(piece).Draw(t, "forged"), "")
		lines := []string{forged + ", " + client.String(), "10.0.0.2"}
		if rapid.Bool().Draw(t, "a line of its own") {
			lines = []string{forged, client.String()}
		}
		if got := f.Of(&http.Request{RemoteAddr: "10.0.0.1:1", Header: http.Header{"X-Forwarded-For": lines}}); got != client {
			t.Fatalf("%q gave %s", lines, got)
		}
	})
}

func TestABadListOfProxiesIsRefused(t *testing.T) {
	for _, list := range [][]string{{"proxy.example"}, {"10.0.0.0/33"}, {"none", "10.0.0.1"}, {"0.0.0.0/0"}, {"::/0"}, {"::ffff:0:0/96"}} {
		if _, err := Parse(list); err == nil {
			t.Errorf("%q is accepted", list)
		}
	}
	if finder(t, " ") != nil || finder(t, "None") == nil {
		t.Error(`an empty list must turn addresses off, and "none" on`)
	}
}
