package gate

import "context"

// Vouch is [Service.AdmitFor].
//
// Deprecated: Use [Service.AdmitFor].
func (s *Service) Vouch(ctx context.Context, c Caller, r TokenRequest) (Decision, error) {
	return s.AdmitFor(ctx, c, r)
}

// Standing is [Service.Describe].
//
// Deprecated: Use [Service.Describe].
func (s *Service) Standing(ctx context.Context, c Caller) (CallerInfo, error) {
	return s.Describe(ctx, c)
}

// CaseOf is [Service.AppealOf].
//
// Deprecated: Use [Service.AppealOf].
func (s *Service) CaseOf(ctx context.Context, token string) (AppealedSanction, error) {
	return s.AppealOf(ctx, token)
}
