package api

import (
	"bytes"
	"cmp"

	"github.com/danielgtaylor/huma/v2"
	"github.com/go-json-experiment/json/jsontext"

	"github.com/gatehouse-gate/gatehouse/gate"
	"github.com/gatehouse-gate/gatehouse/internal/auth/oidc"
	"github.com/gatehouse-gate/gatehouse/internal/auth/signedfetch"
)

// ReportDraft is a report to file.
type ReportDraft struct {
	User    string  `json:"user" doc:"The user's id, or the identity that the reporter's client sees."`
	Reason  string  `json:"reason" maxLength:"200" doc:"A category or a few words."`
	Message string  `json:"message,omitzero" maxLength:"2000"`
	Context AnyJSON `json:"context,omitzero"`
	Room    string  `json:"room,omitzero" doc:"Required, unless the bearer is a join token."`
	Actor   string  `json:"actor,omitzero" doc:"Who reports. Required of a backend, and ignored for anyone else."`
}

// AnyJSON is a value of the application's choice, as compact text. It is empty for null.
type AnyJSON string

// MarshalJSON implements [json.Marshaler].
func (a AnyJSON) MarshalJSON() ([]byte, error) { return []byte(cmp.Or(a, "null")), nil }

// UnmarshalJSON implements [json.Unmarshaler].
func (a *AnyJSON) UnmarshalJSON(text []byte) error {
	value := jsontext.Value(text).Clone()
	if depthOf(value) > maxContextDepth {
		return gate.Errorf(gate.Invalid, "it must not be nested more than %d deep", maxContextDepth)
	}
	err := value.Compact()
	if value.Kind() != 'n' {
		*a = AnyJSON(value)
	}
	return err
}

// maxContextDepth keeps a value small when it is shown with indents.
const maxContextDepth = 16

func depthOf(value jsontext.Value) int {
	decoder := jsontext.NewDecoder(bytes.NewReader(value))
	deepest := 0
	for {
		if _, err := decoder.ReadToken(); err != nil {
			return deepest
		}
		deepest = max(deepest, decoder.StackDepth())
	}
}

// Schema implements [huma.SchemaProvider].
func (AnyJSON) Schema(huma.Registry) *huma.Schema {
	return &huma.Schema{
		Description: "Any JSON of up to 4 KiB, such as the lines of a chat.",
		AnyOf: []*huma.Schema{
			{Type: huma.TypeObject, Nullable: true},
			{Type: huma.TypeArray, Items: &huma.Schema{}},
			{Type: huma.TypeString},
			{Type: huma.TypeNumber},
			{Type: huma.TypeBoolean},
		},
	}
}

// identifyReporter admits the bearer of a join token, and any caller of the other routes.
func (v *V1) identifyReporter(r *Request) (err error) {
	token := r.token()
	switch {
	case token == "" && signedfetch.Present(r.Request):
		if r.signature, err = v.verifyWallet(r); err == nil {
			r.Caller = gate.Person(r.signature.Signer)
		}
		return err
	case token == "":
		return gate.Errorf(gate.Unauthenticated, `this needs the reporter's join token or sign-in token, or an API key, as "Authorization: Bearer"`)
	case oidc.LooksLikeJWT(token) && !v.AdminToken.Matches(token) && (v.SignIn == nil || v.Minter.Server.HasSigned(token)):
		identity, room, err := v.Minter.Server.Bearer(r.Context(), token)
		if err == nil {
			r.participant = new(v.Service.Participant(identity, room))
		}
		return err
	default:
		return v.identifyBearer(r)
	}
}

// reporterOf also returns the credential of a backend that reports for someone, or "".
func (v *V1) reporterOf(r *Request, in ReportDraft) (_ gate.Reporter, backend string, err error) {
	if r.participant != nil {
		if in.Room != "" && in.Room != r.participant.Room() {
			return gate.Reporter{}, "", gate.Errorf(gate.Forbidden, "room must be left out, or be that of the join token")
		}
		return *r.participant, "", nil
	}
	if in.Room == "" {
		return gate.Reporter{}, "", gate.Errorf(gate.Invalid, "room is required, unless the bearer is a join token")
	}
	reporter, err := v.Service.ReporterFor(r.Context(), r.Caller, in.Actor, in.Room)
	if _, isSignedIn := r.Caller.SignedInUser(); !isSignedIn && r.signature == nil {
		backend = r.Caller.Credential()
	}
	return reporter, backend, err
}

func (v *V1) fileReport(r *Request, in ReportDraft) (Report, error) {
	ctx := r.Context()
	reporter, backend, err := v.reporterOf(r, in)
	if err != nil {
		return Report{}, err
	}
	if err := v.Limits.Report(backend, reporter.User()); err != nil {
		return Report{}, err
	}
	if r.signature != nil {
		// A reporter has no right of their own to spend one.
		if err := v.Service.Spend(ctx, gate.Bearer("reports", gate.PermitModerate), r.signature.Key(), r.signature.Expires()); err != nil {
			return Report{}, err
		}
	}
	report, err := v.Service.FileReport(ctx, reporter, gate.ReportDraft{
		Identity: in.User,
		Reason:   in.Reason,
		Message:  in.Message,
		Context:  string(in.Context),
		Seen:     func(user gate.User) bool { return v.Presence.HasSeen(ctx, user, reporter.Room()) },
	})
	filed := reportOf(report)
	filed.Seen = nil // Or anyone could find out where someone has been.
	return filed, err
}
