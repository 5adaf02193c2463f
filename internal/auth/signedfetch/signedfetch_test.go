package signedfetch

import (
	"encoding/json"
	"maps"
	"net/http"
	"net/http/httptest"
	"os"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/gatehouse-gate/gatehouse/gate"
	"github.com/gatehouse-gate/gatehouse/internal/testing/rig"
	"github.com/gatehouse-gate/gatehouse/internal/testing/rig/property"
)

func TestMain(m *testing.M) { property.Seeded(m) }

type vector struct {
	Name, Verdict, Method, Path string
	Headers                     map[string]string
}

type vectorFile struct {
	Now     int64
	Address gate.User
	Vectors []vector
}

func readVectors(t rig.T) (file vectorFile, v *Verifier) {
	text, err := os.ReadFile("testdata/signed-fetch-vectors.json")
	rig.Check(t, err)
	rig.Check(t, json.Unmarshal(text, &file))
	return file, NewVerifier(func() time.Time { return time.UnixMilli(file.Now) }, nil)
}

func (v vector) request() *http.Request {
	r := httptest.NewRequest(v.Method, v.Path+"?not=signed", nil)
	for name, value := range v.Headers {
		r.Header.Set(name, value)
	}
	return r
}

func verdictOn(v *Verifier, r *http.Request, signer gate.User) string {
	s, err := v.Verify(r)
	switch {
	case err != nil && gate.AsError(err).Code == gate.Unauthenticated:
		return "invalid"
	case err != nil:
		return err.Error()
	case s.Signer != signer:
		return "signed by " + string(s.Signer)
	}
	if _, err := v.VerifyPersonal(r); err != nil {
		return "scene"
	}
	return "valid"
}

func TestEveryVectorGetsItsVerdict(t *testing.T) {
	file, shared := readVectors(t)
	if len(file.Vectors) != 27 {
		t.Fatalf("read %d vectors", len(file.Vectors))
	}
	for _, vector := range append(file.Vectors, file.Vectors...) {
		for _, v := range []*Verifier{NewVerifier(shared.now, nil), shared} { // With no delegation remembered, and with all.
			if got := verdictOn(v, vector.request(), file.Address); got != vector.Verdict {
				t.Errorf("%s: got %s, want %s", vector.Name, got, vector.Verdict)
			}
		}
	}
}

func signedRequest(wallet *rig.Wallet, metadata string, at time.Time) *http.Request {
	r := httptest.NewRequest(http.MethodPost, "/bans", nil)
	r.Header = wallet.Headers(r.Method, "/bans", metadata, at)
	return r
}

func TestARememberedDelegationStillExpires(t *testing.T) {
	wallet, now := rig.NewWallet(t), time.Now()
	v := NewVerifier(func() time.Time { return now }, nil)
	for _, want := range []string{"valid", "invalid"} {
		if got := verdictOn(v, signedRequest(wallet, "{}", now), gate.User(wallet.Address)); got != want {
			t.Fatalf("got %s, want %s", got, want)
		}
		now = now.Add(25 * time.Hour)
	}
}

func TestMetadataIsReadAlikeInEverySpelling(t *testing.T) {
	wallet, v := rig.NewWallet(t), NewVerifier(time.Now, nil)
	for metadata, want := range map[string]string{
		`{"SIGNER":" decentraland-\u212Aernel-SCENE"}`:  "scene",
		`{"sİgner":"decentraland-kernel-scene"}`:        "scene",
		`{" signer":"decentraland-kernel-scene"}`:       "scene",
		`{"a":{"signer":"decentraland-kernel-scene"}}`:  "valid",
		`{"":{"signer":"x"},"signer":"dcl:explorer"}`:   "valid",
		`{"a":[{"b":1},{"b":2}],"n":1.5,"t":true}`:      "valid",
		`{"signer":"a","sig\u006eer":"b"}`:              "invalid",
		`{"signer":1,"Signer ":"b"}`:                    "invalid",
		`{"realm":{"serverName":"a","SERVERNAME":"b"}}`: "invalid",
		`[]`: "invalid", `"text"`: "invalid", `{} {}`: "invalid", `{"a":`: "invalid",
	} {
		if got := verdictOn(v, signedRequest(wallet, metadata, time.Now()), gate.User(wallet.Address)); got != want {
			t.Errorf("%s: got %s, want %s", metadata, got, want)
		}
	}
	r := signedRequest(wallet, `{"name":"Zoë"}`, time.Now())
	r.Header.Set("X-Identity-Metadata", "{\"name\":\"Zo\xeb\"}")
	if got := verdictOn(v, r, gate.User(wallet.Address)); got != "valid" {
		t.Errorf("a header in Latin-1: got %s", got)
	}
}

// checkTampered fails if a changed header turns a scene's request into a person's,
// or into another write than the one that was signed.
func checkTampered(t interface{ Fatalf(string, ...any) }, v *Verifier, original vector, header, value string) {
	want, _ := v.Verify(original.request())
	original.Headers = maps.Clone(original.Headers)
	original.Headers[header] = value
	s, err := v.Verify(original.request())
	if err != nil && gate.AsError(err).Code != gate.Unauthenticated {
		t.Fatalf("%s: %s gave %v", header, value, err)
	}
	if err != nil {
		return
	}
	same := s.Signer == want.Signer && s.Key() == want.Key() && s.Expires().Equal(want.Expires()) && s.BodySHA256() == want.BodySHA256()
	if !same || !s.Metadata.SignedBy(SceneSigner) {
		t.Fatalf("%s: %s was accepted as %+v", header, value, s)
	}
}

var signedHeaders = []string{"x-identity-auth-chain-0", "x-identity-auth-chain-1", "x-identity-auth-chain-2", "x-identity-metadata", "x-identity-timestamp"}

func sceneVector(t rig.T) (vector, *Verifier) {
	file, v := readVectors(t)
	return file.Vectors[12], v
}

func TestNoEditGivesASceneMoreThanItSigned(t *testing.T) {
	original, v := sceneVector(t)
	rapid.Check(t, func(t *rapid.T) {
		header := rapid.SampledFrom(signedHeaders).Draw(t, "header")
		text := original.Headers[header]
		from := rapid.IntRange(0, len(text)).Draw(t, "from")
		to := rapid.IntRange(from, min(len(text), from+12)).Draw(t, "to")
		insert := rapid.SampledFrom([]string{strings.ToUpper(text[from:to]), "", "0", " ", `\r`, `"`, "\xff"}).Draw(t, "insert")
		checkTampered(t, v, original, header, text[:from]+insert+text[to:])
	})
}

func FuzzAuthChain(f *testing.F) {
	original, v := sceneVector(f)
	for i, header := range signedHeaders {
		f.Add(uint(i), original.Headers[header])
	}
	f.Fuzz(func(t *testing.T, header uint, value string) {
		checkTampered(t, v, original, signedHeaders[header%uint(len(signedHeaders))], value)
	})
}
