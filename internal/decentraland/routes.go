// Package decentraland lets the gate stand in for the moderation and token routes of
// Decentraland's comms-gatekeeper. It has four parts:
//
//   - [Routes] serves those routes, as a thin layer over the same service as /v1.
//   - [Atlas] turns Decentraland's room names into scopes.
//   - [Services] asks Decentraland's other services about land, worlds and names.
//   - [MetadataWriter] publishes each scene's bans and admins in its room's metadata.
//
// Decentraland consists of Genesis City and of worlds, whose names end in ".eth". Both are
// divided into parcels, and a scene covers one or more of them. Each parcel is a place in the
// gate's scopes, such as /genesis/-12,40. A realm is a world, or a server of Genesis City.
package decentraland

import (
	"io"
	"net/http"
	"time"

	"github.com/gatehouse-gate/gatehouse/gate"
	"github.com/gatehouse-gate/gatehouse/internal/auth/signedfetch"
	"github.com/gatehouse-gate/gatehouse/internal/httpx"
	"github.com/gatehouse-gate/gatehouse/internal/live/token"
)

// Routes are Decentraland's routes.
type Routes struct {
	Settings   Settings
	Service    *gate.Service
	Judge      *gate.Judge
	Services   *Services
	Metadata   *MetadataWriter
	Minter     *token.Minter
	Verifier   *signedfetch.Verifier
	Atlas      *Atlas
	Limits     *httpx.Limits
	AdminToken httpx.Secret
	// Version and Commit are those of the build.
	Version, Commit string
}

// ServerStatus is the answer of GET /status.
type ServerStatus struct {
	Version     string `json:"version"`
	CurrentTime int64  `json:"currentTime" doc:"Unix milliseconds."`
	CommitHash  string `json:"commitHash"`
}

// Register adds the routes.
func (d *Routes) Register(rt *httpx.Router) {
	staff := &httpx.Auth{Schemes: []string{httpx.SchemeSigned}, Identify: d.identifySceneStaff}
	d.registerSceneBans(rt, staff)
	d.registerSceneAdmins(rt, staff)
	d.registerPlatform(rt)
	d.registerChecks(rt)
	d.registerTokens(rt)
	d.registerParticipants(rt)

	rt.Raw(operation("GET /ping", "ping", "Answer with the text /ping", nil), ping)
	httpx.Handle(rt, operation("GET /status", "serverStatus", "Give the version and the time", nil), d.serverStatus)
}

func ping(w http.ResponseWriter, _ *httpx.Request) error {
	w.Header().Set("Content-Type", "text/plain; charset=utf-8")
	_, err := io.WriteString(w, "/ping")
	return err
}

func (d *Routes) serverStatus(*httpx.Request, httpx.None) (ServerStatus, error) {
	return ServerStatus{Version: d.Version, CurrentTime: time.Now().UnixMilli(), CommitHash: d.Commit}, nil
}

// operation declares a route. Decentraland's clients add parameters of their own,
// such as cache busters, so unknown ones are let through.
func operation(pattern, id, summary string, auth *httpx.Auth, query ...httpx.Param) httpx.Operation {
	return httpx.Operation{
		Pattern:     pattern,
		ID:          id,
		Summary:     summary,
		Auth:        auth,
		Query:       query,
		Lenient:     true,
		Description: "Served with GATEHOUSE_DECENTRALAND=true.",
	}
}

// withStatus sets the status with which an operation answers when it succeeds.
func withStatus(status int, op httpx.Operation) httpx.Operation {
	op.Status = status
	return op
}

// addressOf returns the wallet in the request's path.
func addressOf(r *httpx.Request) (gate.User, error) {
	return parseAddress("address", r.PathValue("address"))
}

func parseAddress(field, text string) (gate.User, error) {
	wallet, ok := gate.ParseWallet(text)
	if !ok {
		return "", gate.Errorf(gate.Invalid, "%s must be a wallet's address: 0x and 40 hex digits", field)
	}
	return wallet, nil
}
