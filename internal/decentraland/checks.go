package decentraland

import (
	"net/http"

	"github.com/gatehouse-gate/gatehouse/gate"
	"github.com/gatehouse-gate/gatehouse/internal/api"
)

// BanStatus is the answer to Decentraland's other servers.
type BanStatus struct {
	IsBanned bool `json:"isBanned"`
}

// ConnectionInfo is what another server saw of a wallet's connection.
type ConnectionInfo struct {
	DeviceID  string `json:"deviceId,omitzero"`
	IPAddress string `json:"ipAddress,omitzero" doc:"Accepted, and neither stored nor used."`
}

// registerChecks adds the routes that Decentraland's other servers call.
func (d *Routes) registerChecks(rt *api.Router) {
	auth := &api.Auth{Schemes: []string{api.SchemeBearer}, Identify: d.identifyServer}

	op := operation("GET /worlds/{worldName}/parcels/{baseParcel}/users/{address}/ban-status", "getParcelBanStatus",
		"Say whether a wallet is banned from a parcel, its world or the platform", auth)
	api.Handle(rt, op, d.parcelStatus)

	op = operation("GET /users/{address}/ban-status", "getBanStatus",
		"Say whether a wallet is banned from the platform", auth)
	op.Headers = []api.Param{
		{Name: "X-Device-Id", Description: "The wallet's device, by which a ban reaches other accounts."},
	}
	api.Handle(rt, op, d.platformStatus)

	op = operation("POST /users/{address}/connection-info", "noteConnection", "Note a wallet's device", auth)
	api.Handle(rt, withStatus(http.StatusNoContent, op), d.noteConnection)

	op = operation("PATCH /users/{address}/private-messages-privacy", "changePrivacy",
		"Tell the room of private messages who may write to a wallet", auth)
	api.Handle(rt, withStatus(http.StatusNoContent, op), d.changePrivacy)
}

func (d *Routes) identifyServer(r *api.Request) error {
	token := r.Bearer()
	if !api.Secret(d.Settings.ServiceToken).Matches(token) && !d.AdminToken.Matches(token) {
		return gate.Errorf(gate.Unauthenticated, "this needs COMMS_GATEKEEPER_AUTH_TOKEN as a bearer token")
	}
	// PermitToken is what lets the server report devices.
	r.Caller = gate.Bearer("decentraland", gate.PermitCheck, gate.PermitToken)
	return nil
}

func (d *Routes) platformStatus(r *api.Request, _ api.None) (BanStatus, error) {
	return d.banStatus(r, gate.Platform)
}

func (d *Routes) parcelStatus(r *api.Request, _ api.None) (BanStatus, error) {
	world, err := gate.Platform.Child(r.PathValue("worldName"))
	if err != nil {
		return BanStatus{}, err
	}
	parcel, ok := gate.ParseParcel(r.PathValue("baseParcel"))
	if !ok {
		return BanStatus{}, gate.Errorf(gate.Invalid, `the parcel must be two whole numbers, as in "-12,40"`)
	}
	place, err := world.Child(parcel)
	if err != nil {
		return BanStatus{}, err
	}
	return d.banStatus(r, place)
}

func (d *Routes) banStatus(r *api.Request, scope gate.Scope) (BanStatus, error) {
	user, err := addressOf(r)
	if err != nil {
		return BanStatus{}, err
	}
	query := gate.StatusQuery{User: user, Scope: scope, Device: r.Header.Get("X-Device-Id")}
	if scope.Level() == gate.LevelPlace {
		query.Scene = sceneOnParcel // It is looked up only for a user with a sanction elsewhere in that world.
	}
	status, err := d.Service.Status(r.Context(), r.Caller, query)
	if err != nil {
		return BanStatus{}, err
	}
	return BanStatus{IsBanned: status.Ban != nil}, nil
}

func (d *Routes) noteConnection(r *api.Request, in ConnectionInfo) (api.None, error) {
	user, err := addressOf(r)
	if err != nil {
		return api.None{}, err
	}
	return api.None{}, d.Service.NoteDevice(r.Context(), r.Caller, user, in.DeviceID)
}
