// Package decentraland lets the gate stand in for the moderation and token routes
// of Decentraland's comms-gatekeeper. It holds the room names, the
// routes, and the clients of Decentraland's other services. The routes are a thin
// layer over the same service as /v1.
package decentraland

import (
	"io"
	"net/http"
	"time"

	"github.com/gatehouse-gate/gatehouse/gate"
	"github.com/gatehouse-gate/gatehouse/internal/api"
	"github.com/gatehouse-gate/gatehouse/internal/signedfetch"
	"github.com/gatehouse-gate/gatehouse/livekit"
)

// Routes are Decentraland's routes.
type Routes struct {
	Settings   Settings
	Service    *gate.Service
	Judge      *gate.Judge
	Services   *Services
	Metadata   *MetadataWriter
	Minter     *livekit.Minter
	Verifier   *signedfetch.Verifier
	Atlas      *Atlas
	Limits     *api.Limits
	AdminToken api.Secret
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
func (d *Routes) Register(rt *api.Router) {
	staff := &api.Auth{Schemes: []string{api.SchemeSigned}, Identify: d.identifySceneStaff}
	d.registerSceneBans(rt, staff)
	d.registerSceneAdmins(rt, staff)
	d.registerPlatform(rt)
	d.registerChecks(rt)
	d.registerTokens(rt)

	rt.Raw(operation("GET /ping", "ping", "Answer with the text /ping", nil), func(w http.ResponseWriter, _ *api.Request) error {
		w.Header().Set("Content-Type", "text/plain; charset=utf-8")
		_, err := io.WriteString(w, "/ping")
		return err
	})
	api.Handle(rt, operation("GET /status", "serverStatus", "Give the version and the time", nil),
		func(*api.Request, api.None) (ServerStatus, error) {
			return ServerStatus{Version: d.Version, CurrentTime: time.Now().UnixMilli(), CommitHash: d.Commit}, nil
		})
}

// operation declares a route. Decentraland's clients add parameters of their own,
// such as cache busters, so unknown ones are let through.
func operation(pattern, id, summary string, auth *api.Auth, query ...api.Param) api.Operation {
	return api.Operation{
		Pattern: pattern, ID: id, Summary: summary, Auth: auth, Query: query, Lenient: true,
		Description: "Served with GATEHOUSE_DECENTRALAND=true.",
	}
}

func answering(status int, op api.Operation) api.Operation {
	op.Status = status
	return op
}

func addressOf(r *api.Request) (gate.User, error) {
	return parseAddress("address", r.PathValue("address"))
}

func parseAddress(field, text string) (gate.User, error) {
	wallet, ok := gate.ParseWallet(text)
	if !ok {
		return "", gate.Errorf(gate.Invalid, "%s must be a wallet's address: 0x and 40 hex digits", field)
	}
	return wallet, nil
}
