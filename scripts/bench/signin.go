package main

import (
	"fmt"
	"net/http"

	"github.com/gatehouse-gate/gatehouse/internal/testing/rig"
)

// returningUsers is enough for none of them to meet the limit on tokens for one user.
const returningUsers = 4000

// signIn compares the token requests of signed-in users with a backend's for the same users.
func (b *bench) signIn() {
	key := b.gate.Post("/v1/keys", rig.Object{"name": "backend", "scope": "/lobby", "permissions": []string{"token"}}).Expect(201).Text("secret")
	signInTokens := make([]string, returningUsers)
	inParallel(2, returningUsers, func(i int) {
		signInTokens[i] = b.issuer.Sign(rig.Object{"sub": fmt.Sprint("user-", i), "aud": "app"})
	})
	var signedIn, withKey [][]byte
	for i := range tokensARound {
		user := i % returningUsers
		body := fmt.Sprintf(`{"room_name":"lobby/%d","participant_identity":"user-%d"}`, user/10, user)
		signedIn = append(signedIn, tokenRequest(signInTokens[user], body))
		withKey = append(withKey, tokenRequest(key, body))
	}
	rateOf := func(requests [][]byte) func() float64 {
		return func() float64 { return b.rate(b.gate.Settings["GATEHOUSE_LISTEN"], requests, "participant_token") }
	}
	result := compareInRounds(func() [2]func() float64 { return [2]func() float64{rateOf(signedIn), rateOf(withKey)} })
	result.report("`POST /v1/token` by returning signed-in users", "the rate with an API key", 0.8)
}

func tokenRequest(bearer, body string) []byte {
	header := http.Header{"Authorization": {"Bearer " + bearer}, "Content-Length": {fmt.Sprint(len(body))}}
	return append(wire(http.MethodPost, "/v1/token", header), body...)
}
