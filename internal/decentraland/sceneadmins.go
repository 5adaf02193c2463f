package decentraland

import (
	"context"
	"maps"
	"net/http"
	"slices"
	"strings"

	"github.com/gatehouse-gate/gatehouse/gate"
	"github.com/gatehouse-gate/gatehouse/internal/auth/signedfetch"
	"github.com/gatehouse-gate/gatehouse/internal/httpx"
)

// SceneAdminRequest names a wallet, either by its address or by its name.
type SceneAdminRequest struct {
	Admin string `json:"admin,omitzero"`
	Name  string `json:"name,omitzero"`
}

// SceneAdmin is a wallet that may moderate a scene. The optional fields describe its role.
// They are empty for a wallet whose right comes only from holding the land or the world.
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

// systemCaller is the caller when the gate acts for itself, as when it reads the lists that
// a scene shows to all its visitors.
var systemCaller = gate.Bearer("scene", gate.PermitModerate)

func (d *Routes) registerSceneAdmins(rt *httpx.Router, auth *httpx.Auth) {
	op := operation("GET /scene-admin", "listSceneAdmins", "List a scene's admins, owners and operators",
		signedInHandler, httpx.Param{Name: "admin", Description: "Only this wallet."})
	httpx.Handle(rt, op, d.listSceneAdmins)

	op = operation("POST /scene-admin", "addSceneAdmin", "Make a wallet a scene's admin", auth)
	httpx.Handle(rt, withStatus(http.StatusNoContent, op), d.addSceneAdmin)

	op = operation("DELETE /scene-admin", "removeSceneAdmin", "Dismiss a scene's admin", auth)
	httpx.Handle(rt, withStatus(http.StatusNoContent, op), d.removeSceneAdmin)
}

func (d *Routes) listSceneAdmins(r *httpx.Request, _ httpx.None) ([]SceneAdmin, error) {
	s, err := d.verifyScene(r, signedfetch.SceneSigner, signedfetch.ServerSigner)
	if err != nil {
		return nil, err
	}
	room, err := d.sceneOf(r, s)
	if err != nil {
		return nil, err
	}
	byWallet, err := d.adminsOf(r.Context(), room)
	if err != nil {
		return nil, err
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
	if err != nil {
		return nil, err
	}
	admins := make([]SceneAdmin, len(wallets))
	for i, wallet := range wallets {
		admins[i] = byWallet[wallet]
		admins[i].Name = names[wallet]
	}
	return admins, nil
}

// adminsOf returns those who hold a scene's land or have a role on it, without their names.
func (d *Routes) adminsOf(ctx context.Context, room gate.Room) (map[gate.User]SceneAdmin, error) {
	roles, err := rolesOn(ctx, d.Service, room.Places)
	if err != nil {
		return nil, err
	}
	holders, err := d.Services.holders(ctx, room.Places)
	if err != nil {
		return nil, err
	}
	admins := map[gate.User]SceneAdmin{}
	for _, wallet := range holders {
		admins[wallet] = SceneAdmin{Admin: wallet}
	}
	for _, role := range roles {
		// A wallet can be removed only if all its rights come from being a moderator.
		removable := role.Name == gate.Moderator
		if earlier, listed := admins[role.User]; listed {
			removable = removable && earlier.CanBeRemoved
		}
		admins[role.User] = SceneAdmin{
			Admin:        role.User,
			CanBeRemoved: removable,
			ID:           role.ID,
			PlaceID:      role.Scope,
			AddedBy:      role.GrantedBy,
			CreatedAt:    role.GrantedAt.UnixMilli(),
			Active:       true,
		}
	}
	return admins, nil
}

func (d *Routes) addSceneAdmin(r *httpx.Request, in SceneAdminRequest) (httpx.None, error) {
	ctx := r.Context()
	call := sceneCallOf(r)
	wallet, err := d.targetOf(ctx, "admin", in.Admin, "name", in.Name)
	if err != nil {
		return httpx.None{}, err
	}
	refusal, err := d.refusalOf(ctx, call.room, wallet)
	if err != nil {
		return httpx.None{}, err
	}
	if refusal != nil && refusal.Kind == gate.Ban {
		return httpx.None{}, gate.Errorf(gate.Invalid, "the wallet is banned from this scene")
	}
	if err := d.checkNotStaff(ctx, call.room, wallet); err != nil {
		return httpx.None{}, err
	}
	_, err = d.Service.Grant(ctx, r.Caller, sceneAdminRole(wallet, call.home))
	d.Metadata.refresh(ctx, call.room)
	return httpx.None{}, sceneError(err)
}

func (d *Routes) removeSceneAdmin(r *httpx.Request, in SceneAdminRequest) (httpx.None, error) {
	ctx := r.Context()
	call := sceneCallOf(r)
	wallet, err := d.targetOf(ctx, "admin", in.Admin, "name", in.Name)
	if err != nil {
		return httpx.None{}, err
	}
	roles, err := rolesOn(ctx, d.Service, call.room.Places)
	if err != nil {
		return httpx.None{}, err
	}
	roles = slices.DeleteFunc(roles, func(role gate.Role) bool {
		return role.User != wallet || role.Name != gate.Moderator
	})
	var places []gate.Scope
	for _, role := range roles {
		places = append(places, role.Scope)
	}
	mayModerate, err := d.actOn(r, places)
	if err != nil {
		return httpx.None{}, err
	}
	roles = slices.DeleteFunc(roles, func(role gate.Role) bool { return !mayModerate(role.Scope) })
	if len(roles) == 0 {
		return httpx.None{}, gate.Errorf(gate.Invalid, "the wallet is not an admin of this scene who can be removed")
	}
	// A role that cannot be revoked does not keep the others from being revoked.
	var firstErr error
	for _, role := range roles {
		err := d.Service.Revoke(ctx, r.Caller, sceneAdminRole(wallet, role.Scope))
		if firstErr == nil {
			firstErr = sceneError(err, gate.NotFound)
		}
	}
	d.Metadata.refresh(ctx, call.room)
	return httpx.None{}, firstErr
}

// sceneAdminRole is what a scene's admin is to the gate: a moderator of one of its places.
func sceneAdminRole(wallet gate.User, place gate.Scope) gate.Appointment {
	return gate.Appointment{User: wallet, Scope: place, Role: gate.Moderator, Attribution: sceneSource}
}

// rolesOn returns the roles that wallets have on exactly these places, oldest first.
func rolesOn(ctx context.Context, service *gate.Service, places []gate.Scope) ([]gate.Role, error) {
	roles, err := service.Roles(ctx, systemCaller, places, "")
	if err != nil {
		return nil, err
	}
	roles = slices.DeleteFunc(roles, func(role gate.Role) bool {
		return role.Scope.Level() != gate.LevelPlace || !role.User.IsWallet()
	})
	slices.SortFunc(roles, func(a, b gate.Role) int { return strings.Compare(a.ID, b.ID) })
	return roles, nil
}
