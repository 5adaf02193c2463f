package api

import (
	"net/http"

	"github.com/gatehouse-gate/gatehouse/gate"
)

// Appointment names a role to grant or revoke.
type Appointment struct {
	User  gate.User     `json:"user"`
	Scope gate.Scope    `json:"scope" doc:"For an official-moderator it is /."`
	Role  gate.RoleName `json:"role" enum:"owner,moderator,official-moderator"`
	Attribution
}

func (in Appointment) parse() gate.Appointment {
	return gate.Appointment{
		User:        in.User,
		Scope:       in.Scope,
		Role:        in.Role,
		Attribution: gate.Attribution(in.Attribution),
	}
}

// Role is a role that a user holds.
type Role struct {
	User      gate.User     `json:"user"`
	Scope     gate.Scope    `json:"scope"`
	Role      gate.RoleName `json:"role" enum:"owner,moderator,official-moderator"`
	GrantedBy *string       `json:"grantedBy" doc:"Null for a moderator whom GATEHOUSE_MODERATORS names."`
	GrantedAt *Time         `json:"grantedAt" nullable:"true"`
	KeyMadeBy *string       `json:"keyMadeBy" doc:"Who made the API key that granted it, if a key did."`
}

func roleOf(r gate.Role) Role {
	return Role{
		User:      r.User,
		Scope:     r.Scope,
		Role:      r.Name,
		GrantedBy: OrNull(r.GrantedBy),
		GrantedAt: TimeOrNull(r.GrantedAt),
		KeyMadeBy: OrNull(r.KeyMadeBy),
	}
}

// Me is the caller, and what it may do.
type Me struct {
	Kind        string        `json:"kind" enum:"admin,wallet,key,personal-key,signed-in"`
	Name        string        `json:"name" doc:"The name under which its changes are recorded."`
	User        *string       `json:"user"`
	Key         Optional[Key] `json:"key"`
	KeyMadeBy   *string       `json:"keyMadeBy" doc:"Who made that key. It is recorded with each change."`
	Roles       []Role        `json:"roles" nullable:"false"`
	Scopes      []gate.Scope  `json:"scopes" nullable:"false" doc:"The widest scopes that it may moderate."`
	Permissions Permissions   `json:"permissions"`
}

// Permissions holds the widest scopes on which each permission is held.
type Permissions struct {
	Token    []gate.Scope `json:"token" nullable:"false"`
	Check    []gate.Scope `json:"check" nullable:"false"`
	Moderate []gate.Scope `json:"moderate" nullable:"false"`
	Manage   []gate.Scope `json:"manage" nullable:"false" doc:"Where it may appoint moderators and make keys."`
}

func (v *V1) registerRoles(rt *Router, auth *Auth) {
	Handle(rt, Operation{
		Pattern: "POST /v1/roles",
		ID:      "grantRole",
		Summary: "Grant a role",
		Status:  http.StatusCreated,
		Auth:    auth,
	}, v.grantRole)
	Handle(rt, Operation{
		Pattern: "POST /v1/roles/revoke",
		ID:      "revokeRole",
		Summary: "Revoke a role, and the keys that rest on it",
		Status:  http.StatusNoContent,
		Auth:    auth,
	}, v.revokeRole)
	Handle(rt, Operation{
		Pattern: "GET /v1/roles",
		ID:      "listRoles",
		Summary: "List who holds what",
		Query:   paged(scopeFilter, Param{Name: "user"}),
		Auth:    auth,
	}, v.listRoles)
	Handle(rt, Operation{
		Pattern: "GET /v1/me",
		ID:      "getMe",
		Summary: "Say who the caller is, and what it may do",
		Auth:    auth,
	}, v.me)
}

func (v *V1) grantRole(r *Request, in Appointment) (Role, error) {
	role, err := v.Service.Grant(r.Context(), r.Caller, in.parse())
	return roleOf(role), err
}

func (v *V1) revokeRole(r *Request, in Appointment) (None, error) {
	return None{}, v.Service.Revoke(r.Context(), r.Caller, in.parse())
}

func (v *V1) listRoles(r *Request, _ None) (List[Role], error) {
	scopes, err := r.scopes()
	if err != nil {
		return List[Role]{}, err
	}
	var user gate.User
	if err := r.parse("user", &user); err != nil {
		return List[Role]{}, err
	}
	roles, err := v.Service.Roles(r.Context(), r.Caller, scopes, user)
	if err != nil {
		return List[Role]{}, err
	}
	return pageOf(r, roles, roleSortKey, roleOf)
}

// roleSortKey includes the user, because a role that comes from the settings has no id.
func roleSortKey(role gate.Role) sortKey {
	return newestFirst(role.GrantedAt, role.ID+string(role.User))
}

func (v *V1) me(r *Request, _ None) (Me, error) {
	standing, err := v.Service.Standing(r.Context(), r.Caller)
	if err != nil {
		return Me{}, err
	}
	me := Me{
		Kind:   callerKind(standing),
		Name:   r.Caller.Name(),
		User:   OrNull(string(standing.User)),
		Key:    present(converted(standing.Key, keyOf)),
		Scopes: standing.Scopes[gate.PermitModerate],
		Permissions: Permissions{
			Token:    standing.Scopes[gate.PermitToken],
			Check:    standing.Scopes[gate.PermitCheck],
			Moderate: standing.Scopes[gate.PermitModerate],
			Manage:   standing.Scopes[gate.PermitManage],
		},
	}
	if _, isSignedIn := r.Caller.SignedInUser(); isSignedIn {
		me.Kind = "signed-in"
	}
	if standing.Key != nil {
		me.KeyMadeBy = OrNull(standing.Key.MadeBy())
	}
	for _, role := range standing.Roles {
		me.Roles = append(me.Roles, roleOf(role))
	}
	return me, nil
}

func callerKind(s gate.Standing) string {
	switch {
	case s.Key != nil && s.User != "":
		return "personal-key"
	case s.Key != nil:
		return "key"
	case s.User != "":
		return "wallet"
	default:
		return "admin"
	}
}
