package decentraland

import (
	"cmp"
	"net/http"
	"reflect"
	"time"

	"github.com/gatehouse-gate/gatehouse/gate"
	"github.com/gatehouse-gate/gatehouse/internal/api"
)

// Data is the envelope of the platform moderation routes.
type Data[T any] struct {
	Data T `json:"data"`
}

// Ban is a platform ban, as Decentraland publishes it.
type Ban struct {
	ID            string    `json:"id"`
	BannedAddress gate.User `json:"bannedAddress"`
	BannedBy      string    `json:"bannedBy"`
	Reason        string    `json:"reason"`
	CustomMessage *string   `json:"customMessage"`
	BannedAt      api.Time  `json:"bannedAt"`
	ExpiresAt     *api.Time `json:"expiresAt" nullable:"true"`
	LiftedAt      *api.Time `json:"liftedAt" nullable:"true"`
	LiftedBy      *string   `json:"liftedBy"`
	CreatedAt     api.Time  `json:"createdAt"`
}

func banOf(s gate.Sanction) Ban {
	return Ban{
		ID: s.ID, BannedAddress: s.User, BannedBy: s.IssuedBy, Reason: s.Reason, CustomMessage: api.OrNull(s.Message),
		BannedAt: api.Time(s.IssuedAt), ExpiresAt: api.TimeOrNull(s.ExpiresAt),
		LiftedAt: api.TimeOrNull(s.LiftedAt), LiftedBy: api.OrNull(s.LiftedBy), CreatedAt: api.Time(s.IssuedAt),
	}
}

// Warning is a platform warning, as Decentraland publishes it.
type Warning struct {
	ID            string    `json:"id"`
	WarnedAddress gate.User `json:"warnedAddress"`
	WarnedBy      string    `json:"warnedBy"`
	Reason        string    `json:"reason"`
	WarnedAt      api.Time  `json:"warnedAt"`
	CreatedAt     api.Time  `json:"createdAt"`
}

func warningOf(s gate.Sanction) Warning {
	return Warning{
		ID: s.ID, WarnedAddress: s.User, WarnedBy: s.IssuedBy, Reason: s.Reason,
		WarnedAt: api.Time(s.IssuedAt), CreatedAt: api.Time(s.IssuedAt),
	}
}

// PublicBanStatus says whether a wallet is banned from the platform.
type PublicBanStatus struct {
	IsBanned bool `json:"isBanned"`
	Ban      *Ban `json:"ban,omitzero"`
}

// BanRequest bans a wallet from the platform.
type BanRequest struct {
	Reason        string   `json:"reason" maxLength:"1000" doc:"Published, unless GATEHOUSE_PUBLIC_REASONS is false."`
	Duration      *float64 `json:"duration,omitzero" exclusiveMinimum:"0" doc:"Seconds. Without it the ban is permanent."`
	CustomMessage string   `json:"customMessage,omitzero" maxLength:"400"`
}

// WarningRequest warns a wallet.
type WarningRequest struct {
	Reason string `json:"reason" maxLength:"1000"`
}

func (d *Routes) registerPlatform(rt *api.Router) {
	auth := &api.Auth{Schemes: []string{api.SchemeBearer, api.SchemeSigned}, Identify: d.identifyModerator}
	moderator := api.Param{Name: "moderator", Description: "Who acts. Required with MODERATOR_TOKEN."}

	api.Handle(rt, operation("GET /users/{address}/bans", "getPlatformBan", "Say whether a wallet is banned from the platform", nil), d.publicBan)
	api.Handle(rt, answering(http.StatusCreated,
		operation("POST /users/{address}/bans", "banFromPlatform", "Ban a wallet from the platform", auth, moderator)), d.ban)
	api.Handle(rt, answering(http.StatusNoContent,
		operation("DELETE /users/{address}/bans", "liftPlatformBan", "Lift a wallet's platform ban", auth, moderator)), d.unban)
	api.Handle(rt, answering(http.StatusCreated,
		operation("POST /users/{address}/warnings", "warnWallet", "Warn a wallet", auth, moderator)), d.warn)

	op := operation("GET /users/{address}/warnings", "listWarnings", "List a wallet's platform warnings", auth)
	op.Answer = reflect.TypeFor[Data[[]Warning]]()
	rt.Raw(op, func(w http.ResponseWriter, r *api.Request) error {
		user, err := addressOf(r)
		if err != nil {
			return err
		}
		return streamPlatform(w, r, d.Service, gate.Filter{Kind: gate.Warning, User: user}, warningOf)
	})

	op = operation("GET /bans", "listPlatformBans", "List all active platform bans", auth)
	op.Answer = reflect.TypeFor[Data[[]Ban]]()
	rt.Raw(op, func(w http.ResponseWriter, r *api.Request) error {
		return streamPlatform(w, r, d.Service, gate.Filter{Kind: gate.Ban, ActiveAt: time.Now()}, banOf)
	})
}

func (d *Routes) identifyModerator(r *api.Request) error {
	switch token := r.Bearer(); {
	case token == "":
		s, err := d.Verifier.VerifyPersonal(r.Request)
		if err != nil {
			return err
		}
		return r.ActAs(gate.Person(s.Signer), s, d.Service, d.Limits)
	case d.AdminToken.Matches(token):
		r.Caller = gate.Admin()
	case !api.Secret(d.Settings.ModeratorToken).Matches(token):
		return gate.Errorf(gate.Unauthenticated, "the bearer token is not valid")
	case r.Method == http.MethodGet || r.Method == http.MethodHead || r.Query("moderator") != "":
		r.Caller = gate.Bearer("moderator", gate.PermitModerate)
	default:
		return gate.Errorf(gate.Invalid, "the query parameter moderator must name who acts")
	}
	return d.Limits.Moderation(r.Caller)
}

// target returns the wallet of a write, and who acts.
func target(r *api.Request) (gate.User, gate.Attribution, error) {
	user, err := addressOf(r)
	var by gate.Attribution
	if name := r.Query("moderator"); name != "" && r.Bearer() != "" {
		actor, nameErr := gate.ParseUser(name)
		if by.Actor = string(actor); nameErr != nil {
			err = cmp.Or(err, gate.Errorf(gate.Invalid, "moderator must be a name of 1 to 256 bytes, without control characters"))
		}
	}
	return user, by, err
}

func (d *Routes) publicBan(r *api.Request, _ api.None) (Data[PublicBanStatus], error) {
	user, err := addressOf(r)
	if err = cmp.Or(err, d.Limits.Public(r)); err != nil {
		return Data[PublicBanStatus]{}, err
	}
	sanction, err := d.Service.PlatformBan(r.Context(), user)
	if sanction == nil {
		return Data[PublicBanStatus]{}, err
	}
	ban := banOf(*sanction)
	if !sanction.PublicReason || !d.Settings.PublicReasons {
		ban.Reason = sanction.Message
	}
	return Data[PublicBanStatus]{PublicBanStatus{IsBanned: true, Ban: &ban}}, nil
}

func (d *Routes) ban(r *api.Request, in BanRequest) (Data[Ban], error) {
	user, by, err := target(r)
	duration, durationErr := d.duration(in.Duration)
	if err := cmp.Or(err, durationErr); err != nil {
		return Data[Ban]{}, err
	}
	outcome, err := d.Service.Issue(r.Context(), r.Caller, gate.Draft{
		Kind: gate.Ban, User: user, Scope: gate.Platform, Reason: in.Reason, PublicReason: d.Settings.PublicReasons,
		Message: in.CustomMessage, Duration: duration, Attribution: by,
	})
	return Data[Ban]{banOf(outcome.Sanction)}, err
}

func (d *Routes) duration(number *float64) (gate.Duration, error) {
	if number == nil {
		return 0, nil
	}
	seconds := *number
	if d.Settings.DurationUnit == "ms" {
		seconds /= 1000
	}
	if seconds <= 0 {
		return 0, gate.Errorf(gate.Invalid, "duration must be above 0: leave it out for a permanent ban")
	}
	return gate.Seconds(seconds)
}

func (d *Routes) unban(r *api.Request, _ api.None) (api.None, error) {
	user, by, err := target(r)
	if err == nil {
		_, err = d.Service.Lift(r.Context(), r.Caller, gate.Lift{Kind: gate.Ban, User: user, Scope: gate.Platform, Attribution: by})
	}
	return api.None{}, err
}

func (d *Routes) warn(r *api.Request, in WarningRequest) (Data[Warning], error) {
	user, by, err := target(r)
	if err != nil {
		return Data[Warning]{}, err
	}
	outcome, err := d.Service.Issue(r.Context(), r.Caller, gate.Draft{
		Kind: gate.Warning, User: user, Scope: gate.Platform, Reason: in.Reason, Attribution: by,
	})
	return Data[Warning]{warningOf(outcome.Sanction)}, err
}
