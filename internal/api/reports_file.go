package api

import (
	"github.com/gatehouse-gate/gatehouse/gate"
	"github.com/gatehouse-gate/gatehouse/internal/api/wire"
	"github.com/gatehouse-gate/gatehouse/internal/auth/oidc"
	"github.com/gatehouse-gate/gatehouse/internal/auth/signedfetch"
	"github.com/gatehouse-gate/gatehouse/internal/httpx"
)

// identifyReporter admits the bearer of a join token, and any caller of the other routes.
func (v *V1) identifyReporter(r *httpx.Request) (err error) {
	token := r.Token()
	switch {
	case token == "" && signedfetch.Present(r.Request):
		if r.Signature, err = v.verifyWallet(r); err == nil {
			r.Caller = gate.Person(r.Signature.Signer)
		}
		return err
	case token == "":
		return gate.Errorf(gate.Unauthenticated, `this needs the reporter's join token or sign-in token, or an API key, as "Authorization: Bearer"`)
	case oidc.LooksLikeJWT(token) && !v.AdminToken.Matches(token) && (v.SignIn == nil || v.Minter.Server.HasSigned(token)):
		identity, room, err := v.Minter.Server.Bearer(r.Context(), token)
		if err == nil {
			r.Participant = new(v.Service.Participant(identity, room))
		}
		return err
	default:
		return v.identifyBearer(r)
	}
}

// reporterOf also returns the credential of a backend that reports for someone, or "".
func (v *V1) reporterOf(r *httpx.Request, in wire.ReportRequest) (_ gate.Reporter, backend string, err error) {
	if r.Participant != nil {
		if in.Room != "" && in.Room != r.Participant.Room() {
			return gate.Reporter{}, "", gate.Errorf(gate.Forbidden, "room must be left out, or be that of the join token")
		}
		return *r.Participant, "", nil
	}
	if in.Room == "" {
		return gate.Reporter{}, "", gate.Errorf(gate.Invalid, "room is required, unless the bearer is a join token")
	}
	reporter, err := v.Service.ReporterFor(r.Context(), r.Caller, in.Actor, in.Room)
	if _, isSignedIn := r.Caller.SignedInUser(); !isSignedIn && r.Signature == nil {
		backend = r.Caller.Credential()
	}
	return reporter, backend, err
}

func (v *V1) fileReport(r *httpx.Request, in wire.ReportRequest) (wire.Report, error) {
	ctx := r.Context()
	reporter, backend, err := v.reporterOf(r, in)
	if err != nil {
		return wire.Report{}, err
	}
	if err := v.Limits.Report(backend, reporter.Limited()); err != nil {
		return wire.Report{}, err
	}
	if r.Signature != nil {
		// A reporter has no right of their own to spend one.
		if err := v.Service.Spend(ctx, gate.Bearer("reports", gate.PermitModerate), r.Signature.Key(), r.Signature.Expires()); err != nil {
			return wire.Report{}, err
		}
	}
	visitors := v.Presence.VisitorsOf(ctx, reporter.Room())
	report, err := v.Service.FileReport(ctx, reporter, gate.ReportRequest{
		Identity: in.User,
		Reason:   in.Reason,
		Message:  in.Message,
		Context:  string(in.Context),
		Seen:     visitors.Seen,
		WasThere: visitors.Connected,
	})
	filed := wire.ReportOf(report)
	filed.Seen, filed.Stranger = nil, nil // Or anyone could find out where someone has been.
	return filed, err
}
