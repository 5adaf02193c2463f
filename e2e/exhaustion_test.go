package e2e

import (
	"bufio"
	"fmt"
	"io"
	"net/http"
	"strings"
	"testing"

	"github.com/gorilla/websocket"
	lk "github.com/livekit/protocol/livekit"
	"google.golang.org/protobuf/proto"

	"github.com/gatehouse-gate/gatehouse/internal/testing/rig"
	"github.com/gatehouse-gate/gatehouse/internal/testing/rig/call"
	"github.com/gatehouse-gate/gatehouse/internal/testing/rig/flood"
)

var smallBudget = rig.Settings{"GATEHOUSE_BUFFER_MIB": "16"}

func (w *world) limitHits(limit string) float64 {
	w.t.Helper()
	return w.Metric("gatehouse_limit_hits_total", "limit="+limit)
}

func (w *world) socketURL(user string) string {
	return w.ProxyURL() + "/rtc?protocol=15&access_token=" + w.admin.Token("lobby", user)
}

func (w *world) openWith(url string, frame []byte) *websocket.Conn {
	w.t.Helper()
	conn, status := flood.Open(w.t, url, frame)
	equal(w.t, "the handshake's status", status, http.StatusSwitchingProtocols)
	w.t.Cleanup(func() { _ = conn.Close() })
	return conn
}

func TestUnfinishedMessagesAreShedAndAnHonestLargeOneArrives(t *testing.T) {
	w := start(t, smallBudget)
	const large = 1 << 20
	request := &lk.SignalRequest{Message: &lk.SignalRequest_UpdateMetadata{UpdateMetadata: &lk.UpdateParticipantMetadata{
		Metadata: strings.Repeat("x", large), RequestId: 7,
	}}}
	body, err := proto.Marshal(request)
	rig.Check(t, err)
	// The honest message is large, and stays unfinished throughout.
	honest := w.openWith(w.socketURL("ada"), nil)
	honest.EnableWriteCompression(false)
	writer, err := honest.NextWriter(websocket.BinaryMessage)
	rig.Check(t, err)
	_, err = writer.Write(body)
	rig.Check(t, err)

	farewells, half := make(chan error, 20), flood.HalfMessage(t, large+large/2)
	for i := range cap(farewells) {
		conn := w.openWith(w.socketURL("mal")+fmt.Sprint("&publish=", i), half)
		go func() { farewells <- flood.Farewell(conn) }()
	}
	equal(t, "why a socket ends", (<-farewells).Error(), "websocket: close 1013: too many unfinished requests and messages are held for this client")
	rig.Eventually(t, "most are shed", func() bool { return w.limitHits("memory") >= 12 })

	rig.Check(t, writer.Close())
	for answered := false; !answered; {
		_, data, err := honest.ReadMessage()
		rig.Check(t, err)
		var response lk.SignalResponse
		rig.Check(t, proto.Unmarshal(data, &response))
		answered = response.GetRequestResponse().GetRequestId() == 7
	}
	w.join("lobby", "bob")
}

func TestAMessageOverLiveKitsLimitEndsItsSocket(t *testing.T) {
	w := start(t)
	conn := w.openWith(w.socketURL("mal"), flood.HalfMessage(t, 3<<20))
	equal(t, "why it ends", flood.Farewell(conn).Error(), "websocket: close 1009 (message too big): a message is over the limit of 2 MiB")
	rig.Eventually(t, "it is counted", func() bool { return w.limitHits("message") == 1 })
}

// answerTo sends raw text, and returns the status and the body of an answer, or "".
func (w *world) answerTo(text []byte) string {
	conn := flood.Send(w.t, w.Settings["GATEHOUSE_LISTEN"], text)
	defer func() { _ = conn.Close() }()
	answer, err := http.ReadResponse(bufio.NewReader(conn), nil)
	if err != nil {
		return ""
	}
	defer func() { _ = answer.Body.Close() }()
	body, _ := io.ReadAll(answer.Body) // What has arrived is checked.
	return fmt.Sprint(answer.StatusCode, " ", string(body))
}

func TestUnfinishedRequestsAreShedAndAnHonestLargeTokenGetsIn(t *testing.T) {
	const form = "POST /rtc/validate HTTP/1.1\r\nHost: gate\r\nContent-Type: application/x-www-form-urlencoded\r\nContent-Length: 1040000\r\n\r\n"
	for name, text := range map[string][]byte{"headers": flood.LongHeader(), "bodies": []byte(form + strings.Repeat("x", 1_000_000))} {
		t.Run(name, func(t *testing.T) {
			w := start(t, smallBudget)
			stream := read(t, openStream(t, w.Client, "", ""))
			answers := make(chan string, 32)
			for range cap(answers) {
				go func() { answers <- w.answerTo(text) }()
			}
			for answer := ""; !strings.HasPrefix(answer, `429 {"error":"too many unfinished requests`); {
				rig.Eventually(t, "a refusal names its cause", func() bool { return len(answers) > 0 })
				answer = <-answers
			}
			rig.Eventually(t, "it is counted", func() bool { return w.limitHits("memory") >= 8 })

			call.Open(t, w.ProxyURL(), w.token("lobby", "ada", object{"participant_metadata": strings.Repeat("x", 60_000)}))
			w.issue("ban", "mal", "/")
			stream.expect("type", "ban")
		})
	}
}

func TestARequestOfCountlessHeadersIsRefused(t *testing.T) {
	w := startAPI(t)
	equal(t, "the answer", w.answerTo(flood.ManyHeaders()), `431 {"error":"the request has over 5000 lines of headers","code":"too_large"}`)
	equal(t, "the count", w.limitHits("headers"), 1)
}

func TestAUserHasALimitedNumberOfSocketsThatNobodyElseCanUseUp(t *testing.T) {
	w := start(t, rig.Settings{"GATEHOUSE_USER_SOCKETS": "2"})
	fill := func(token string) *call.Socket {
		call.Open(t, w.ProxyURL(), token, "publish", "1")
		return call.Open(t, w.ProxyURL(), token, "publish", "2")
	}
	fill(w.admin.Token("lobby", "ada#"))
	fill(w.key("/arena", "token").Post("/v1/token", tokenRequest("arena", "ada")).Text("participant_token"))

	token := w.token("lobby", "ada")
	last := fill(token)
	for _, token := range []string{token, last.Refreshed(token), w.token("hall", "ada")} {
		_, status := flood.Open(t, w.ProxyURL()+"/rtc?protocol=15&access_token="+token, nil)
		equal(t, "a third socket's status", status, http.StatusTooManyRequests)
	}
	equal(t, "the count", w.limitHits("sockets"), 3)
	validate := w.As(rig.Bearer(token))
	validate.Get("/rtc/validate").Expect(429, "error~2 connections")
	last.Close()
	rig.Eventually(t, "there is room again", func() bool { return validate.Get("/rtc/validate").Status == 200 })
}
