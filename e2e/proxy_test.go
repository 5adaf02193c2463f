package e2e

import (
	"net/http"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/golang-jwt/jwt/v5"
	sdk "github.com/livekit/server-sdk-go/v2"

	"github.com/gatehouse-gate/gatehouse/internal/testing/rig"
	"github.com/gatehouse-gate/gatehouse/internal/testing/rig/call"
)

func signClaims(t *testing.T, key, secret string, claims object) string {
	t.Helper()
	all := merged(object{"iss": key, "sub": "ada", "exp": time.Now().Add(time.Hour).Unix(), "video": object{"roomJoin": true, "room": "lobby"}}, claims)
	token, err := jwt.NewWithClaims(jwt.SigningMethodHS256, jwt.MapClaims(all)).SignedString([]byte(secret))
	rig.Check(t, err)
	return token
}

// spied starts a world that notes the latest signalling request to reach LiveKit.
func spied(t *testing.T, config rig.LiveKitConfig, settings ...rig.Settings) (*world, *atomic.Pointer[http.Request]) {
	t.Parallel()
	var seen atomic.Pointer[http.Request]
	spy := between(t, config, func(w http.ResponseWriter, r *http.Request, pass http.Handler) {
		if !strings.HasPrefix(r.URL.Path, "/twirp/livekit.RoomService/") {
			seen.Store(r.Clone(r.Context()))
		}
		pass.ServeHTTP(w, r)
	})
	return newWorld(t, config, append(settings, spy)...).up(), &seen
}

func TestTheProxyRefusesBeforeLiveKitSeesAnything(t *testing.T) {
	w, seen := spied(t, rig.NewLiveKitConfig(t))
	key, secret := w.livekit.Key, w.livekit.Secret
	w.issue("ban", "bob", "/lobby")
	unsigned, err := jwt.NewWithClaims(jwt.SigningMethodNone, jwt.MapClaims{"iss": key, "sub": "ada"}).SignedString(jwt.UnsafeAllowNoneSignatureType)
	rig.Check(t, err)
	for token, status := range map[string]int{
		"": 401, "nonsense": 401, unsigned: 401,
		signClaims(t, key, "another-secret", nil):                                   401,
		signClaims(t, "another-key", secret, nil):                                   401,
		signClaims(t, key, secret, object{"exp": time.Now().Unix() - 120}):          401,
		signClaims(t, key, secret, object{"sub": ""}):                               401,
		signClaims(t, key, secret, object{"video": nil}):                            401,
		signClaims(t, key, secret, object{"video": object{"roomJoin": true}}):       401,
		signClaims(t, key, secret, object{"sub": "bob"}):                            403,
		signClaims(t, key, secret, object{"sub": " bob#x"}):                         403,
		signClaims(t, key, secret, object{"sub": "", "jti": "bob"}):                 403,
		signClaims(t, key, secret, object{"sub": "bob", "identity": "not-checked"}): 403,
	} {
		for _, path := range []string{"/rtc", "/rtc/validate", "/rtc/v1", "/rtc/v1/validate"} {
			w.As().Get(path + "?room=arena&access_token=" + token).Expect(status)
		}
	}
	good := w.As(rig.Bearer(signClaims(t, key, secret, object{"video": object{"roomJoin": true, "room": "lobby", "roomAdmin": true, "roomList": true}})))
	for _, path := range []string{"/twirp/livekit.RoomService/ListRooms", "/whip/v1", "/agent", "/rtc/", "/rtc/v2", "/rtc/..%2fagent", "/rtc/../agent", "/debug/rooms"} {
		good.Get(path).Expect(404)
		good.Post(path, "{}").Expect(404)
	}
	good.Post("/rtc", "").Expect(405)
	if r := seen.Load(); r != nil {
		t.Fatalf("LiveKit saw %s", r.URL.Path)
	}
	good.Get("/rtc/validate").Expect(200)
	equal(t, "what LiveKit saw", seen.Load().URL.Path, "/rtc/validate")
}

func TestOnlyTheCheckedTokenIsPassedOn(t *testing.T) {
	w, seen := spied(t, rig.NewLiveKitConfig(t))
	good, bad := w.token("lobby", "ada"), w.token("lobby", "bob")
	w.issue("ban", "bob", "/")
	form := rig.Header("Content-Type", "application/x-www-form-urlencoded")
	for _, answer := range []func() rig.Answer{
		func() rig.Answer { return w.As(rig.Bearer(good)).Get("/rtc/validate?access_token=" + bad) },
		func() rig.Answer { return w.As().Get("/rtc/validate?access_token=" + good + "&access%5Ftoken=" + bad) },
		func() rig.Answer {
			return w.As().Get("/rtc/validate?x=1;access_token=" + bad + "&access_token=" + good)
		},
		func() rig.Answer {
			return w.As(form).Do("GET", "/rtc/validate?access_token="+good, "access_token="+bad)
		},
		func() rig.Answer {
			return w.As(rig.Replay(http.Header{"Authorization": {"Bearer " + good, "Bearer " + bad}, "Connection": {"Authorization"}})).Get("/rtc/validate")
		},
	} {
		answer().Expect(200)
		r := seen.Swap(nil)
		equal(t, "the tokens passed on", strings.Join(r.Header.Values("Authorization"), ","), "Bearer "+good)
		equal(t, "another token is passed on", strings.Contains(r.URL.RawQuery, "token") || r.ContentLength != 0, false)
	}
	w.As(rig.Bearer(bad)).Get("/rtc/validate?access_token=" + good).Expect(403)
}

func TestAMutedUsersTokenIsResignedWithEveryOtherClaimKept(t *testing.T) {
	config := rig.NewLiveKitConfig(t)
	config.OtherKeys = map[string]string{"second": "the-second-secret-of-32-or-more-characters"}
	w, seen := spied(t, config, rig.Settings{"LIVEKIT_KEYS": "second: " + config.OtherKeys["second"] + ", third: x"})
	token := signClaims(t, "second", config.OtherKeys["second"], object{
		"name": "Ada", "nbf": 1700000000, "attributes": object{"a": "b"}, "custom": object{"n": int64(9007199254740993)},
		"video": object{"roomJoin": true, "room": "lobby", "hidden": true, "future": "kept", "canpublish": true},
	})
	w.issue("mute", "ada", "/lobby")
	call.Open(t, w.ProxyURL(), token)
	before, after := claimsOf(t, token), claimsOf(t, seen.Load().Header.Get("Authorization"))
	for _, claim := range []string{"iss", "sub", "exp", "nbf", "name", "attributes", "custom", "video.room", "video.hidden", "video.future", "@keys"} {
		equal(t, claim, after.Get(claim).Raw, before.Get(claim).Raw)
	}
	permission := w.admin.Await("lobby", "ada").GetPermission()
	equal(t, "may publish", permission.GetCanPublish(), false)
	equal(t, "may send data", permission.GetCanPublishData(), true)
}

func TestABanThatLandsDuringTheHandshakeEndsTheConnection(t *testing.T) {
	t.Parallel()
	config, arrived, proceed := rig.NewLiveKitConfig(t), make(chan struct{}), make(chan struct{})
	w := newWorld(t, config, between(t, config, func(w http.ResponseWriter, r *http.Request, pass http.Handler) {
		if r.URL.Path == "/rtc" {
			arrived <- struct{}{}
			<-proceed
		}
		pass.ServeHTTP(w, r)
	})).up()
	for _, kind := range []string{"ban", "mute"} {
		url, status := w.ProxyURL()+"/rtc?protocol=15&access_token="+w.token("lobby", kind), make(chan int)
		go func() {
			_, code, _ := call.Dial(t, url, nil)
			status <- code
		}()
		<-arrived
		w.issue(kind, kind, "/").Expect(201, "enforcement.removed=0", "enforcement.updated=0")
		proceed <- struct{}{}
		if kind == "ban" {
			equal(t, "the handshake", <-status, 403)
			rig.Eventually(t, "LiveKit lists nobody", func() bool { return w.admin.Find("lobby", kind) == nil })
		} else {
			equal(t, "the handshake", <-status, 101)
			w.admin.Await("lobby", kind, cannotPublish)
		}
	}
}

func TestAProxiedCallOutlivesTheServersTimeoutsAndResumes(t *testing.T) {
	w := start(t, rig.Settings{"GATEHOUSE_REQUEST_TIMEOUT": "1s"})
	listener := call.Join(t, w.ProxyURL(), w.token("lobby", "listener"), sdk.WithSinglePeerConnection()) // It uses /rtc/v1.
	ada := w.join("lobby", "ada")
	ada.Speak()
	sid := w.admin.Await("lobby", "ada").GetSid()
	// 250 frames are five seconds, which is past every time-out.
	rig.Eventually(t, "five seconds of sound", func() bool { return listener.Frames("ada") >= 250 })
	equal(t, "reconnects", ada.Resumed()+listener.Resumed(), 0)
	equal(t, "proxied connections", w.Metric("gatehouse_proxy_connections"), 2)

	ada.Room.Simulate(sdk.SimulateSignalReconnect)
	rig.Eventually(t, "ada resumes", func() bool { return ada.Resumed() > 0 })
	equal(t, "the session", w.admin.Await("lobby", "ada").GetSid(), sid)
	listener.AwaitSound("ada")
}
