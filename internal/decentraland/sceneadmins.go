package decentraland

import (
	"cmp"
	"context"
	"maps"
	"net/http"
	"slices"
	"strings"

	"github.com/gatehouse-gate/gatehouse/gate"
	"github.com/gatehouse-gate/gatehouse/internal/api"
	"github.com/gatehouse-gate/gatehouse/internal/signedfetch"
)

// SceneAdminRequest names a wallet, by one of the two.
type SceneAdminRequest struct {
	Admin string `json:"admin,omitzero"`
	Name  string `json:"name,omitzero"`
}

// SceneAdmin is a wallet with a right on a scene. Those that hold a role have the
// optional fields, and the land's or the world's holders do not.
type SceneAdmin struct {
	Admin        gate.User  `json:"admin"`
	Name         string     `json:"name"`
	CanBeRemoved bool       `json:"canBeRemoved"`
	ID           string     `json:"id,omitzero"`
	PlaceID      gate.Scope `json:"place_id,omitzero" doc:"The scope of the role."`
	AddedBy      string     `json:"added_by,omitzero"`
	CreatedAt    int64      `json:"created_at,omitzero" doc:"Unix milliseconds."`
	Active       bool       `json:"active,omitzero"`
}

// reader is the gate itself, as when it reads what a scene shows to all its visitors.
var reader = gate.Bearer("scene", gate.PermitModerate)

func (d *Routes) registerSceneAdmins(rt *api.Router, auth *api.Auth) {
	api.Handle(rt, operation("GET /scene-admin", "listSceneAdmins", "List a scene's admins, owners and operators", signedInHandler,
		api.Param{Name: "admin", Description: "Only this wallet."}), d.listSceneAdmins)
	api.Handle(rt, answering(http.StatusNoContent, operation("POST /scene-admin", "addSceneAdmin", "Make a wallet a scene's admin", auth)), d.addSceneAdmin)
	api.Handle(rt, answering(http.StatusNoContent, operation("DELETE /scene-admin", "removeSceneAdmin", "Dismiss a scene's admin", auth)), d.removeSceneAdmin)
}

func (d *Routes) listSceneAdmins(r *api.Request, _ api.None) ([]SceneAdmin, error) {
	s, err := d.verifyScene(r, signedfetch.SceneSigner, signedfetch.ServerSigner)
	if err != nil {
		return nil, err
	}
	room, err := d.sceneOf(r, s)
	if err != nil {
		return nil, err
	}
	roles, rolesErr := rolesOn(r.Context(), d.Service, room.Places)
	holders, holdersErr := d.Services.holders(r.Context(), room.Places)
	if err := cmp.Or(rolesErr, holdersErr); err != nil {
		return nil, err
	}
	byWallet := map[gate.User]SceneAdmin{}
	for wallet := range holders {
		byWallet[wallet] = SceneAdmin{Admin: wallet}
	}
	for _, role := range roles {
		other, listed := byWallet[role.User]
		byWallet[role.User] = SceneAdmin{
			Admin: role.User, CanBeRemoved: role.Name == gate.Moderator && (!listed || other.CanBeRemoved),
			ID: role.ID, PlaceID: role.Scope, AddedBy: role.GrantedBy, CreatedAt: role.GrantedAt.UnixMilli(), Active: true,
		}
	}
	wallets := slices.Sorted(maps.Keys(byWallet))
	if text := r.Query("admin"); text != "" {
		only, err := parseAddress("admin", text)
		if err != nil {
			return nil, err
		}
		wallets = slices.DeleteFunc(wallets, func(wallet gate.User) bool { return wallet != only })
	}
	names, err := d.Services.namesOf(r.Context(), wallets)
	admins := make([]SceneAdmin, len(wallets))
	for i, wallet := range wallets {
		admins[i] = byWallet[wallet]
		admins[i].Name = names[wallet]
	}
	return admins, err
}

func (d *Routes) addSceneAdmin(r *api.Request, in SceneAdminRequest) (api.None, error) {
	ctx, call := r.Context(), sceneCallOf(r)
	wallet, err := d.targetOf(ctx, "admin", in.Admin, "name", in.Name)
	if err != nil {
		return api.None{}, err
	}
	refusal, err := d.refusalOf(ctx, call.room, wallet)
	if refusal != nil && refusal.Kind == gate.Ban {
		err = gate.Errorf(gate.Invalid, "the wallet is banned from this scene")
	}
	if err = cmp.Or(err, d.checkOrdinary(ctx, call.room, wallet)); err != nil {
		return api.None{}, err
	}
	_, err = d.Service.Grant(ctx, r.Caller, gate.Appointment{User: wallet, Scope: call.held[0], Role: gate.Moderator, Attribution: sceneSource})
	d.Metadata.refresh(ctx, call.room)
	return api.None{}, inSceneTerms(err)
}

func (d *Routes) removeSceneAdmin(r *api.Request, in SceneAdminRequest) (api.None, error) {
	ctx, call := r.Context(), sceneCallOf(r)
	wallet, err := d.targetOf(ctx, "admin", in.Admin, "name", in.Name)
	if err != nil {
		return api.None{}, err
	}
	roles, err := rolesOn(ctx, d.Service, call.held)
	roles = slices.DeleteFunc(roles, func(role gate.Role) bool { return role.User != wallet || role.Name != gate.Moderator })
	if err == nil && len(roles) == 0 {
		err = gate.Errorf(gate.Invalid, "the wallet is not an admin of this scene who can be removed")
	}
	for _, role := range roles {
		revoked := d.Service.Revoke(ctx, r.Caller, gate.Appointment{User: wallet, Scope: role.Scope, Role: role.Name, Attribution: sceneSource})
		err = cmp.Or(err, inSceneTerms(revoked, gate.NotFound))
	}
	if len(roles) > 0 {
		d.Metadata.refresh(ctx, call.room)
	}
	return api.None{}, err
}

// rolesOn returns the roles of wallets on exactly these places, oldest first.
func rolesOn(ctx context.Context, service *gate.Service, places []gate.Scope) ([]gate.Role, error) {
	roles, err := service.Roles(ctx, reader, places, "")
	roles = slices.DeleteFunc(roles, func(role gate.Role) bool { return role.Scope.Level() != gate.LevelPlace || !role.User.IsWallet() })
	slices.SortFunc(roles, func(a, b gate.Role) int { return strings.Compare(a.ID, b.ID) })
	return roles, err
}
