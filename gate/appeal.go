package gate

import (
	"context"
	"slices"
	"time"
)

// AppealStatus says whether an appeal waits for a moderator, and else how it was decided.
type AppealStatus string

// The statuses of an appeal.
const (
	AppealOpen    AppealStatus = "open"
	AppealGranted AppealStatus = "granted"
	AppealDenied  AppealStatus = "denied"
)

// UnmarshalText accepts the three statuses.
func (s *AppealStatus) UnmarshalText(text []byte) error {
	*s = AppealStatus(text)
	if !slices.Contains([]AppealStatus{AppealOpen, AppealGranted, AppealDenied}, *s) {
		return Errorf(Invalid, `status must be "open", "granted" or "denied"`)
	}
	return nil
}

// Appeal is a user's request to be freed of a ban or a mute. Its JSON form is how the store keeps
// it, so a field's tag never changes.
type Appeal struct {
	ID         string `json:"id"`
	SanctionID string `json:"sanctionId"`
	// User is who appeals. If it is not the sanction's user, the ban has caught them as an alt.
	User      User         `json:"user"`
	Scope     Scope        `json:"scope"`
	Message   string       `json:"message"`
	Status    AppealStatus `json:"status"`
	CreatedAt time.Time    `json:"createdAt"`

	DecidedAt time.Time `json:"decidedAt,omitzero"`
	DecidedBy string    `json:"decidedBy,omitzero"`
	// KeyMadeBy is who made the key that decided it, if a key did.
	KeyMadeBy string `json:"keyMadeBy,omitzero"`
	// Answer is for the user.
	Answer string `json:"answer,omitzero"`
}

// AppealedSanction is a sanction and its appeal.
type AppealedSanction = Case

// Case is declared under its released name.
//
// Deprecated: Use [AppealedSanction].
type Case struct {
	Sanction Sanction
	// Appeal is nil until one is made.
	Appeal *Appeal
}

// Appeals returns matching appeals with their sanctions, newest first, within what the caller may lift.
func (s *Service) Appeals(ctx context.Context, c Caller, f QueueFilter, page PageRequest) (Page[AppealedSanction], error) {
	queue, f, err := s.queueFor(ctx, c, f)
	if err != nil {
		return Page[AppealedSanction]{}, err
	}
	appeals, err := queue.Appeals(ctx, f, page)
	if err != nil {
		return Page[AppealedSanction]{}, storeOutage(err)
	}
	var ids []string
	for _, appeal := range appeals.Items {
		ids = append(ids, appeal.SanctionID)
	}
	sanctions, err := queue.Sanctions(ctx, ids)
	if err != nil {
		return Page[AppealedSanction]{}, storeOutage(err)
	}
	byID := map[string]Sanction{}
	for _, sanction := range sanctions {
		byID[sanction.ID] = sanction
	}
	found := Page[AppealedSanction]{Total: appeals.Total, Next: appeals.Next}
	for _, appeal := range appeals.Items {
		found.Items = append(found.Items, AppealedSanction{Sanction: byID[appeal.SanctionID], Appeal: &appeal})
	}
	return found, nil
}
