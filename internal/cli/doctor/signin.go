package doctor

import "context"

func (s SetUp) checkSignIn(ctx context.Context) Check {
	found, err := s.SignIn.Inspect(ctx)
	switch {
	case err != nil:
		return fault("The sign-in provider cannot be used: "+causeOf(err)+".",
			"Check GATEHOUSE_OIDC_ISSUER, and GATEHOUSE_OIDC_JWKS_URL if it is set. A provider without keys needs GATEHOUSE_OIDC_SECRET.")
	case !found.ServesConsole:
		return fault("The sign-in provider offers no authorization code with PKCE (S256) at an https URL.",
			"Turn that on at the provider, or unset GATEHOUSE_OIDC_CLIENT_ID and give staff personal keys.")
	case found.ConsoleNeedsKeys:
		return warning("Only tokens that are signed with GATEHOUSE_OIDC_SECRET count, and the console's seldom are.",
			"Set GATEHOUSE_OIDC_JWKS_URL too.")
	case !found.AdmitsAnyone:
		return warning("Staff can sign in, and no signed-in user may enter any room.",
			"Set GATEHOUSE_OIDC_SCOPES or GATEHOUSE_OIDC_SCOPES_CLAIM, if clients are to get their own tokens.")
	case found.Keys == 0:
		return ok("Tokens are checked with GATEHOUSE_OIDC_SECRET. Only a real token can show that it is right.")
	default:
		return ok("The sign-in provider answers, and publishes keys for signatures: %d.", found.Keys)
	}
}
