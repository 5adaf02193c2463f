package decentraland

import (
	"cmp"
	"context"
	"net/http"
	"slices"
	"time"

	"github.com/gatehouse-gate/gatehouse/gate"
	"github.com/gatehouse-gate/gatehouse/internal/api"
)

// sceneSource is the source of the changes that come through the scene routes.
var sceneSource = gate.Attribution{Source: "scene"}

// SceneBanRequest names a wallet, by one of the two.
type SceneBanRequest struct {
	Address string `json:"banned_address,omitzero"`
	Name    string `json:"banned_name,omitzero"`
}

// SceneBan is a wallet that is banned from a scene.
type SceneBan struct {
	Address gate.User `json:"bannedAddress"`
	Name    string    `json:"name" doc:"Empty if the wallet has no profile."`
}

// Results is a page of a scene's list, newest first.
type Results[T any] struct {
	Results []T `json:"results" nullable:"false"`
	Total   int `json:"total"`
	Page    int `json:"page"`
	Pages   int `json:"pages"`
	Limit   int `json:"limit"`
}

func (d *Routes) registerSceneBans(rt *api.Router, auth *api.Auth) {
	paging := []api.Param{{Name: "limit", Description: "100 by default, and at most."}, {Name: "offset"}}
	api.Handle(rt, operation("GET /scene-bans", "listSceneBans", "List who is banned from a scene", auth, paging...), d.listSceneBans)
	api.Handle(rt, operation("GET /scene-bans/addresses", "listSceneBanAddresses", "List their addresses alone", auth, paging...), d.listBannedAddresses)
	api.Handle(rt, answering(http.StatusNoContent, operation("POST /scene-bans", "banFromScene", "Ban a wallet from a scene", auth)), d.banFromScene)
	api.Handle(rt, answering(http.StatusNoContent, operation("DELETE /scene-bans", "liftSceneBan", "Lift a wallet's bans on a scene", auth)), d.liftSceneBan)
}

// maxSceneBans bounds the memory of one scene's list.
const maxSceneBans = 100_000

// bannedWallets returns each wallet among the bans once, in their order.
func bannedWallets(bans []gate.Sanction) []gate.User {
	var wallets []gate.User
	seen := map[gate.User]bool{}
	for _, ban := range bans {
		if ban.User.IsWallet() && !seen[ban.User] {
			seen[ban.User], wallets = true, append(wallets, ban.User)
		}
	}
	return wallets
}

func (d *Routes) listBannedAddresses(r *api.Request, _ api.None) (Results[gate.User], error) {
	limit, limitErr := r.Number("limit", pageLimit, 1)
	offset, offsetErr := r.Number("offset", 0, 0)
	if err := cmp.Or(limitErr, offsetErr); err != nil {
		return Results[gate.User]{}, err
	}
	bans, err := bansOn(r.Context(), d.Service, r.Caller, sceneCallOf(r).held, "", maxSceneBans)
	wallets, limit := bannedWallets(bans), min(limit, pageLimit)
	rest := wallets[min(offset, len(wallets)):]
	return Results[gate.User]{
		Results: rest[:min(limit, len(rest))], Total: len(wallets), Page: min(offset, maxSceneBans)/limit + 1, Pages: (len(wallets) + limit - 1) / limit, Limit: limit,
	}, err
}

func (d *Routes) listSceneBans(r *api.Request, none api.None) (Results[SceneBan], error) {
	page, err := d.listBannedAddresses(r, none)
	if err != nil {
		return Results[SceneBan]{}, err
	}
	names, err := d.Services.namesOf(r.Context(), page.Results)
	named := Results[SceneBan]{Total: page.Total, Page: page.Page, Pages: page.Pages, Limit: page.Limit}
	for _, wallet := range page.Results {
		named.Results = append(named.Results, SceneBan{wallet, names[wallet]})
	}
	return named, err
}

// bansOfTarget returns the wallet that a request names, and its bans on the places
// that the caller holds.
func (d *Routes) bansOfTarget(r *api.Request, in SceneBanRequest) (gate.User, []gate.Sanction, error) {
	wallet, err := d.targetOf(r.Context(), "banned_address", in.Address, "banned_name", in.Name)
	if err != nil {
		return "", nil, err
	}
	bans, err := bansOn(r.Context(), d.Service, r.Caller, sceneCallOf(r).held, wallet, maxSceneBans)
	return wallet, bans, err
}

func (d *Routes) banFromScene(r *api.Request, in SceneBanRequest) (api.None, error) {
	call := sceneCallOf(r)
	wallet, bans, err := d.bansOfTarget(r, in)
	if err != nil {
		return api.None{}, err
	}
	// A scene's ban is permanent, so a timed one is made so.
	if slices.ContainsFunc(bans, func(ban gate.Sanction) bool { return ban.ExpiresAt.IsZero() }) {
		return api.None{}, nil
	}
	if err := d.checkOrdinary(r.Context(), call.room, wallet); err != nil {
		return api.None{}, err
	}
	if len(bans) > 0 {
		_, err = d.Service.Change(r.Context(), r.Caller, bans[0].ID, gate.Change{Duration: new(gate.Permanent), Attribution: sceneSource})
		return api.None{}, inSceneTerms(err)
	}
	_, err = d.Service.Issue(r.Context(), r.Caller, gate.Draft{
		Kind: gate.Ban, User: wallet, Scope: call.held[0], Reason: "Banned by the scene's admins.", Attribution: sceneSource,
	})
	d.Metadata.refresh(r.Context(), call.room)
	return api.None{}, inSceneTerms(err, gate.Conflict)
}

func (d *Routes) liftSceneBan(r *api.Request, in SceneBanRequest) (api.None, error) {
	call := sceneCallOf(r)
	wallet, bans, err := d.bansOfTarget(r, in)
	if err != nil {
		return api.None{}, err
	}
	var places []gate.Scope
	for _, ban := range bans {
		places = append(places, ban.Scope)
	}
	// A wallet that another's ban on this scene has caught is freed as well.
	if refusal, err := d.refusalOf(r.Context(), call.room, wallet); err != nil {
		return api.None{}, err
	} else if refusal != nil && refusal.Alt != nil && slices.Contains(call.held, refusal.Alt.BanScope) {
		places = append(places, refusal.Scope)
	}
	for _, place := range places {
		_, err := d.Service.Lift(r.Context(), r.Caller, gate.Lift{Kind: gate.Ban, User: wallet, Scope: place, Attribution: sceneSource})
		if err := inSceneTerms(err, gate.NotFound); err != nil {
			return api.None{}, err
		}
	}
	d.Metadata.refresh(r.Context(), call.room)
	return api.None{}, nil
}

// refusalOf returns the sanction that keeps a wallet out of a room, or nil.
func (d *Routes) refusalOf(ctx context.Context, room gate.Room, wallet gate.User) (*gate.Sanction, error) {
	decisions, err := d.Judge.Review(ctx, room, gate.Connection{Identity: string(wallet)})
	if err != nil {
		return nil, err
	}
	return decisions[0].Refusal, nil
}

// bansOn returns the active bans on exactly these places, newest first, until it
// has enough. A user, if given, selects that user's.
func bansOn(ctx context.Context, service *gate.Service, c gate.Caller, places []gate.Scope, user gate.User, enough int) ([]gate.Sanction, error) {
	var bans []gate.Sanction
	filter := gate.Filter{Kind: gate.Ban, User: user, Scopes: places, Exact: true, ActiveAt: time.Now()}
	for request := (gate.PageRequest{Limit: api.MaxLimit}); ; {
		page, err := service.List(ctx, c, filter, request)
		if bans, request.Cursor = append(bans, page.Items...), page.Next; err != nil || page.Next == "" || len(bans) >= enough {
			return bans, inSceneTerms(err)
		}
	}
}
