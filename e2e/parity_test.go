package e2e

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/golang-jwt/jwt/v5"
	"github.com/gorilla/websocket"
	"github.com/livekit/protocol/auth"
	lk "github.com/livekit/protocol/livekit"
	sdk "github.com/livekit/server-sdk-go/v2"

	"github.com/gatehouse-gate/gatehouse/internal/testing/rig"
	"github.com/gatehouse-gate/gatehouse/internal/testing/rig/call"
)

// rawRequest is sent byte for byte, since an HTTP client would tidy it up.
type rawRequest struct {
	line    string
	headers []string
	body    string
}

var webSocketHeaders = []string{
	"Connection: Upgrade", "Upgrade: websocket", "Sec-WebSocket-Version: 13", "Sec-WebSocket-Key: dGhlIHNhbXBsZSBub25jZQ==",
}

func plainRequest(line string, headers ...string) rawRequest {
	return rawRequest{line: line, headers: headers}
}

func socketRequest(target string, headers ...string) rawRequest {
	return rawRequest{line: "GET " + target, headers: append(headers, webSocketHeaders...)}
}

func (r rawRequest) send(t *testing.T, address string) (status int, body string) {
	t.Helper()
	conn, err := net.Dial("tcp", address)
	rig.Check(t, err)
	defer func() { _ = conn.Close() }()
	rig.Check(t, conn.SetDeadline(time.Now().Add(rig.Patience)))
	head := append([]string{r.line + " HTTP/1.1", "Host: voice.example.com", fmt.Sprint("Content-Length: ", len(r.body))}, r.headers...)
	// A server that refuses a long request may stop reading it, and still answers.
	_, _ = io.WriteString(conn, strings.Join(head, "\r\n")+"\r\n\r\n"+r.body)

	method, _, _ := strings.Cut(r.line, " ")
	answer, err := http.ReadResponse(bufio.NewReader(conn), &http.Request{Method: method})
	rig.Check(t, err)
	defer func() { _ = answer.Body.Close() }()
	text, _ := io.ReadAll(answer.Body) // The status is what is compared.
	return answer.StatusCode, string(text)
}

func oddRequests(t *testing.T, w *world) map[string]rawRequest {
	sign := func(claims object) string { return signClaims(t, w.livekit.Key, w.livekit.Secret, claims) }
	token, now := sign(nil), time.Now().Unix()
	query := "?access_token=" + token
	large := sign(object{"metadata": strings.Repeat("m", 60_000), "attributes": object{"a": strings.Repeat("a", 60_000)}})
	otherAlgorithm, err := jwt.NewWithClaims(jwt.SigningMethodHS512, jwt.MapClaims{
		"iss": w.livekit.Key, "sub": "ada", "exp": now + 60, "video": object{"roomJoin": true, "room": "lobby"},
	}).SignedString([]byte(w.livekit.Secret))
	rig.Check(t, err)
	validate := func(claims object) rawRequest { return plainRequest("GET /rtc/validate?access_token=" + sign(claims)) }
	multipart := "--b\r\nContent-Disposition: form-data; name=\"access_token\"\r\n\r\n" + token + "\r\n--b--\r\n"

	return map[string]rawRequest{
		"a socket":                       socketRequest("/rtc" + query),
		"a doubled slash":                socketRequest("//rtc" + query),
		"a doubled slash, to validate":   plainRequest("GET //rtc/validate" + query),
		"a doubled slash, version 1":     plainRequest("GET //rtc/v1/validate" + query),
		"an escaped doubled slash":       plainRequest("GET /%2Frtc/validate" + query),
		"three slashes":                  plainRequest("GET ///rtc/validate" + query),
		"a doubled slash within":         plainRequest("GET /rtc//validate" + query),
		"a final slash":                  socketRequest("/rtc/" + query),
		"an escaped letter":              plainRequest("GET /%72tc/validate" + query),
		"an escaped slash":               plainRequest("GET /rtc%2Fvalidate" + query),
		"capitals":                       plainRequest("GET /RTC/validate" + query),
		"a whole URL":                    plainRequest("GET http://voice.example.com/rtc/validate" + query),
		"no upgrade":                     plainRequest("GET /rtc" + query),
		"an upgrade, to validate":        socketRequest("/rtc/validate" + query),
		"an upgrade among other options": socketRequest("/rtc"+query, "Connection: keep-alive"),
		"an old version of WebSocket":    {line: "GET /rtc" + query, headers: []string{"Connection: Upgrade", "Upgrade: websocket", "Sec-WebSocket-Version: 8"}},
		"compression":                    socketRequest("/rtc"+query, "Sec-WebSocket-Extensions: permessage-deflate; client_max_window_bits"),
		"a subprotocol":                  socketRequest("/rtc"+query, "Sec-WebSocket-Protocol: livekit"),
		"another origin":                 socketRequest("/rtc"+query, "Origin: https://elsewhere.example.com"),
		"HEAD":                           plainRequest("HEAD /rtc/validate" + query),
		"POST":                           plainRequest("POST /rtc/validate" + query),
		"a preflight":                    plainRequest("OPTIONS //rtc/validate", "Origin: https://app.example.com", "Access-Control-Request-Method: GET"),
		"a token in a form":              {"POST /rtc/validate", []string{"Content-Type: application/x-www-form-urlencoded"}, query[1:]},
		"a token in a multipart form":    {"POST /rtc/validate", []string{"Content-Type: multipart/form-data; boundary=b"}, multipart},

		"a large token in the query":   socketRequest("/rtc?access_token=" + large),
		"a large token in a header":    socketRequest("/rtc", "Authorization: Bearer "+large),
		"a large token, to validate":   plainRequest("GET /rtc/validate?access_token=" + large),
		"large cookies":                socketRequest("/rtc"+query, "Cookie: c="+strings.Repeat("c", 500_000)),
		"headers of over a megabyte":   plainRequest("GET /rtc/validate"+query, "Cookie: c="+strings.Repeat("c", 1_100_000)),
		"a bad escape in the query":    socketRequest("/rtc" + query + "&sdk=%zz"),
		"a semicolon in the query":     socketRequest("/rtc" + query + "&sdk=a;b"),
		"two tokens":                   plainRequest("GET /rtc/validate" + query + "&access_token=nonsense"),
		"two tokens, the bad first":    plainRequest("GET /rtc/validate?access_token=nonsense&" + query[1:]),
		"a header beside a bad query":  plainRequest("GET /rtc/validate?access_token=nonsense", "Authorization: Bearer "+token),
		"an empty header":              plainRequest("GET /rtc/validate"+query, "Authorization:"),
		"a header of another scheme":   plainRequest("GET /rtc/validate"+query, "Authorization: Basic YTpi"),
		"a header without a scheme":    plainRequest("GET /rtc/validate", "Authorization: "+token),
		"a scheme in lower case":       plainRequest("GET /rtc/validate", "Authorization: bearer "+token),
		"no token":                     socketRequest("/rtc"),
		"an empty join_request":        socketRequest("/rtc" + query + "&join_request=&publish=x"),
		"a join_request that is junk":  socketRequest("/rtc/v1" + query + "&join_request=junk"),
		"no join_request in version 1": socketRequest("/rtc/v1" + query),
		"attributes that are junk":     plainRequest("GET /rtc/validate" + query + "&attributes=junk"),
		"a resume of no session":       socketRequest("/rtc?reconnect=1&sid=PA_none&access_token=" + sign(object{"sub": "nobody"})),

		"expired within the leeway": validate(object{"exp": now - 20}),
		"expired":                   validate(object{"exp": now - 120}),
		"early within the leeway":   validate(object{"nbf": now + 50}),
		"early":                     validate(object{"nbf": now + 300}),
		"issued in the future":      validate(object{"iat": now + 3600}),
		"a time with a fraction":    validate(object{"exp": float64(now) + 600.5}),
		"an audience":               validate(object{"aud": []string{"a", "b"}}),
		"an identity in jti":        validate(object{"sub": "", "jti": "ada"}),
		"an identity of spaces":     validate(object{"sub": "  "}),
		"an identity too long":      validate(object{"sub": strings.Repeat("i", 300)}),
		"a room too long":           validate(object{"video": object{"roomJoin": true, "room": strings.Repeat("r", 300)}}),
		"grants in other letters":   validate(object{"video": object{"ROOMJOIN": true, "Room": "lobby"}}),
		"no right to join":          validate(object{"video": object{"room": "lobby"}}),
		"an agent with a room":      validate(object{"kind": "agent", "roomConfig": object{"agents": []object{{"agentName": "a"}}}}),
		"another algorithm":         plainRequest("GET /rtc/validate?access_token=" + otherAlgorithm),
	}
}

func TestTheProxyAnswersOddRequestsAsLiveKitDoes(t *testing.T) {
	w := startAPI(t)
	liveKit, gate := rig.Address(w.livekit.Port), w.Settings["GATEHOUSE_LISTEN"]
	for name, request := range oddRequests(t, w) {
		want, _ := request.send(t, liveKit)
		if got, body := request.send(t, gate); got != want {
			t.Errorf("%s: LiveKit answers %d, and the gate %d %.200s", name, want, got, body)
		}
	}

	neverExpires := signClaims(t, w.livekit.Key, w.livekit.Secret, object{"exp": nil})
	stricter := plainRequest("GET /rtc/validate?access_token=" + neverExpires)
	status, _ := stricter.send(t, liveKit)
	equal(t, "LiveKit's answer to a token that never expires", status, 200)
	w.As(rig.Bearer(neverExpires)).Get("/rtc/validate").Expect(401, "error~no exp claim")
}

func TestNoSpellingThatLiveKitTakesLetsABannedUserIn(t *testing.T) {
	w := startAPI(t)
	liveKit, gate := rig.Address(w.livekit.Port), w.Settings["GATEHOUSE_LISTEN"]
	w.issue("ban", "ada", "/")
	aboutOthers := []string{"a preflight", "an identity of spaces", "a resume of no session"}
	for name, request := range oddRequests(t, w) {
		direct, _ := request.send(t, liveKit)
		if (direct != 101 && direct != 200) || slices.Contains(aboutOthers, name) {
			continue
		}
		if got, _ := request.send(t, gate); got != 403 {
			t.Errorf("%s: the gate answers %d", name, got)
		}
	}
}

func TestACallResumesWithAURLThatEndsInASlashAndLargeAttributes(t *testing.T) {
	w := start(t)
	token := w.admin.Token("lobby", "ada", auth.VideoGrant{CanUpdateOwnMetadata: new(true)})
	ada := w.joinAt(w.ProxyURL()+"/", token)
	ada.Room.LocalParticipant.SetAttributes(map[string]string{"notes": strings.Repeat("n", 60_000)})
	session := w.admin.Await("lobby", "ada", func(p *lk.ParticipantInfo) bool { return len(p.GetAttributes()) > 0 }).GetSid()
	// LiveKit sends the fresh token before it answers a later request.
	ada.Speak()
	// The SDK has a data race if it resumes while it still negotiates the track.
	w.join("lobby", "listener").AwaitSound("ada")

	ada.Room.Simulate(sdk.SimulateSignalReconnect)
	rig.Eventually(t, "ada resumes", func() bool { return ada.Resumed() > 0 })
	equal(t, "the session", w.admin.Await("lobby", "ada").GetSid(), session)
	w.issue("ban", "ada", "/").Expect(201, "enforcement.removed=1")
}

func TestAClientThatSpeaksJSONIsToldOfItsRemovalInJSON(t *testing.T) {
	w := start(t)
	conn, answer, err := websocket.DefaultDialer.Dial(w.ProxyURL()+"/rtc?protocol=15&access_token="+w.token("lobby", "ada"), nil)
	rig.Check(t, err)
	defer func() { _ = errors.Join(answer.Body.Close(), conn.Close()) }()
	rig.Check(t, conn.SetReadDeadline(time.Now().Add(rig.Patience)))
	awaitText := func(part string) {
		for {
			kind, text, err := conn.ReadMessage()
			rig.Check(t, err)
			if kind == websocket.TextMessage && strings.Contains(string(text), part) {
				return
			}
		}
	}
	rig.Check(t, conn.WriteMessage(websocket.TextMessage, []byte(`{"ping": "1"}`)))
	awaitText("pong")
	w.issue("ban", "ada", "/").Expect(201, "enforcement.removed=1")
	awaitText("PARTICIPANT_REMOVED")
}

func TestTheGatesOwnRoutesKeepTheirLimitOnHeaders(t *testing.T) {
	w := start(t)
	large := w.As(w.Auth, rig.Header("Cookie", "c="+strings.Repeat("c", 40_000)))
	for _, path := range []string{"/v1/me", "/healthz", "/console/", "/nowhere", "/twirp/livekit.RoomService/ListRooms"} {
		large.Get(path).Expect(431, "code=too_large")
	}
	w.Get("/v1/sanctions?user=" + strings.Repeat("u", 40_000)).Expect(431)
	w.As(w.Auth, rig.Header("Cookie", "c="+strings.Repeat("c", 30_000))).Get("/v1/me").Expect(200)
}

func TestTheConsoleWorksBehindAPathPrefix(t *testing.T) {
	w := start(t)
	pass := httputil.NewSingleHostReverseProxy(&url.URL{Scheme: "http", Host: w.Settings["GATEHOUSE_LISTEN"]})
	front := httptest.NewServer(http.StripPrefix("/voice", pass))
	t.Cleanup(front.Close)
	call.Open(t, strings.Replace(front.URL, "http", "ws", 1)+"/voice", w.token("lobby", "ada"))

	b := startBrowser(t)
	b.signIn(front.URL+"/voice", rig.AdminToken)
	b.sees("lobby", "ada")
	equal(t, "the console's path", b.eval("location.pathname"), "/voice/console/")
	b.open("about:blank")
}
