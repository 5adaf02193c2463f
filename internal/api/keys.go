package api

import (
	"net/http"
	"slices"

	"github.com/gatehouse-gate/gatehouse/gate"
)

// KeyDraft is a key to make: with a scope and permissions, or a personal one for a user.
type KeyDraft struct {
	Name        string            `json:"name"`
	Scope       gate.Scope        `json:"scope,omitzero" doc:"For a personal key, it defaults to what the caller owns."`
	Permissions []gate.Permission `json:"permissions,omitzero" enum:"token,check,moderate"`
	User        gate.User         `json:"user,omitzero" doc:"Makes a personal key, which acts as this user and has their roles."`
	Attribution
}

// Key is an API key, without its secret.
type Key struct {
	ID          string            `json:"id"`
	Name        string            `json:"name"`
	Scope       gate.Scope        `json:"scope"`
	Permissions []gate.Permission `json:"permissions" nullable:"false" enum:"token,check,moderate" doc:"Empty for a personal key."`
	User        *string           `json:"user"`
	CreatedBy   string            `json:"createdBy"`
	CreatedAt   Time              `json:"createdAt"`
	KeyMadeBy   *string           `json:"keyMadeBy" doc:"If createdBy used a personal key that another user made: who made that key."`
}

func keyOf(k gate.Key) Key {
	return Key{
		ID:          k.ID,
		Name:        k.Name,
		Scope:       k.Scope,
		Permissions: k.Permissions,
		User:        OrNull(string(k.User)),
		CreatedBy:   k.CreatedBy,
		CreatedAt:   Time(k.CreatedAt),
		KeyMadeBy:   OrNull(makersBehindCreator(k)),
	}
}

// makersBehindCreator names those who could have made a key under its creator's name.
func makersBehindCreator(k gate.Key) string {
	isCreator := func(maker gate.User) bool { return string(maker) == k.CreatedBy }
	others := slices.DeleteFunc(slices.Clone(k.Makers), isCreator)
	return gate.Key{Makers: others}.MadeBy()
}

// NewKey is a key that has just been made.
type NewKey struct {
	Key
	Secret string `json:"secret" doc:"Shown this once."`
}

func (v *V1) registerKeys(rt *Router, auth *Auth) {
	Handle(rt, Operation{
		Pattern: "POST /v1/keys",
		ID:      "createKey",
		Summary: "Make an API key",
		Status:  http.StatusCreated,
		Auth:    auth,
	}, v.createKey)
	Handle(rt, Operation{
		Pattern: "GET /v1/keys",
		ID:      "listKeys",
		Summary: "List the keys of the scopes that the caller owns",
		Query:   paged(),
		Auth:    auth,
	}, v.listKeys)
	Handle(rt, Operation{
		Pattern: "DELETE /v1/keys/{id}",
		ID:      "revokeKey",
		Summary: "Revoke an API key",
		Status:  http.StatusNoContent,
		Auth:    auth,
	}, v.revokeKey)
}

func (v *V1) createKey(r *Request, in KeyDraft) (NewKey, error) {
	key, secret, err := v.Service.CreateKey(r.Context(), r.Caller, gate.KeyDraft{
		Name:        in.Name,
		Scope:       in.Scope,
		Permissions: in.Permissions,
		User:        in.User,
		Attribution: gate.Attribution(in.Attribution),
	})
	return NewKey{Key: keyOf(key), Secret: secret}, err
}

func (v *V1) listKeys(r *Request, _ None) (List[Key], error) {
	keys, err := v.Service.Keys(r.Context(), r.Caller)
	if err != nil {
		return List[Key]{}, err
	}
	byCreation := func(k gate.Key) sortKey { return newestFirst(k.CreatedAt, k.ID) }
	return pageOf(r, keys, byCreation, keyOf)
}

func (v *V1) revokeKey(r *Request, _ None) (None, error) {
	return None{}, v.Service.RevokeKey(r.Context(), r.Caller, r.PathValue("id"))
}
