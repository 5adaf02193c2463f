package gate

import (
	"context"
)

// Sanction returns the record with that id.
func (s *Service) Sanction(ctx context.Context, c Caller, id string) (Sanction, error) {
	r, err := s.rightsOf(ctx, c)
	if err != nil {
		return Sanction{}, err
	}
	return r.read(ctx, s.store, id)
}

// read returns a record that the caller moderates.
func (r rights) read(ctx context.Context, from Reader, id string) (Sanction, error) {
	if err := r.requireAny(PermitModerate); err != nil {
		return Sanction{}, err
	}
	if err := checkName("id", id); err != nil {
		return Sanction{}, err
	}
	sanction, err := from.Sanction(ctx, id)
	switch {
	case err != nil:
		return Sanction{}, storeOutage(err)
	case sanction == nil:
		return Sanction{}, Errorf(NotFound, "there is no sanction with that id")
	case !r.has(PermitModerate, sanction.Scope):
		return Sanction{}, Errorf(Forbidden, "the caller does not moderate the scope of that sanction")
	}
	return *sanction, nil
}

// List returns matching sanctions, newest first, within what the caller moderates.
func (s *Service) List(ctx context.Context, c Caller, f Filter, page PageRequest) (Page[Sanction], error) {
	var err error
	if f.Scopes, err = s.Moderated(ctx, c, f.Scopes); err != nil {
		return Page[Sanction]{}, err
	}
	list, err := s.store.List(ctx, f, page)
	return list, storeOutage(err)
}
