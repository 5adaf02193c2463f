package gate

import (
	"cmp"
	"context"
	"slices"
	"time"
)

// StatusQuery asks how a user stands in a scope.
type StatusQuery struct {
	User  User
	Scope Scope
	// Device, if set, is checked against the devices of banned users. It is not noted.
	Device string
	// Fresh reads the store, and not the view.
	Fresh bool
}

// Status is the ban and the mute that hold for a user in a scope, inherited ones
// included. Each is the one that ends last, or nil.
type Status struct {
	Ban, Mute *Sanction
	// Kick is the cool-down that ends last.
	Kick *Sanction
	// Muted is what all the mutes take away.
	Muted Channels
}

// Status says how a user stands in a scope. A ban counts as a hit. Of a sanction
// whose scope the caller does not moderate, it shows only what the user is told.
func (s *Service) Status(ctx context.Context, c Caller, q StatusQuery) (Status, error) {
	r, err := s.rightsOf(ctx, c)
	if err = cmp.Or(err, r.require(PermitCheck, q.Scope)); err != nil {
		return Status{}, err
	}
	status, err := s.status(ctx, q, func(Sanction) bool { return false })
	status.Ban, status.Mute, status.Kick = r.shown(status.Ban, q.User), r.shown(status.Mute, q.User), r.shown(status.Kick, q.User)
	return status, err
}

func (r rights) shown(s *Sanction, user User) *Sanction {
	if s == nil {
		return nil
	}
	shown, scope := *s, s.Scope
	if s.Alt != nil {
		shown.User, scope = user, s.Alt.BanScope // It names no device and no other account.
	}
	if !r.has(PermitModerate, scope) {
		shown.Reason, shown.UserName, shown.IssuedBy, shown.ActorName, shown.KeyID, shown.Source = "", "", "", "", "", ""
		shown.KeyMadeBy = ""
	}
	return &shown
}

// PlatformBan returns the user's own active platform ban, or nil. It checks no
// rights: it is for a route that publishes platform bans, and so it does not say
// who shares a device.
func (s *Service) PlatformBan(ctx context.Context, user User) (*Sanction, error) {
	status, err := s.status(ctx, StatusQuery{User: user, Scope: Platform}, func(s Sanction) bool { return s.Alt != nil })
	return status.Ban, err
}

func (s *Service) status(ctx context.Context, q StatusQuery, ignore func(Sanction) bool) (Status, error) {
	start := time.Now()
	device, err := s.judge.hashDevice(ctx, q.Device)
	if err != nil {
		return Status{}, err
	}
	read := s.judge.View.Open
	if q.Fresh {
		read = s.store.Open
	}
	var kicks []Sanction
	open := func(ctx context.Context, users []User) ([]Sanction, error) {
		sanctions, err := read(ctx, users)
		// Kicks are decided apart, since a cool-down that ends later must not hide a ban.
		kicks = slices.DeleteFunc(slices.Clone(sanctions), func(s Sanction) bool { return s.Kind != Kick })
		return slices.DeleteFunc(slices.Clone(sanctions), func(s Sanction) bool { return s.Kind == Kick || ignore(s) }), err
	}
	decisions, err := s.judge.review(ctx, open, Room{Scope: q.Scope}, []Connection{{Identity: string(q.User), device: device}})
	if err != nil {
		s.judge.Observer.Decided(ViaStatus, string(Unavailable), time.Since(start))
		return Status{}, err
	}
	d := decisions[0]
	s.judge.count(ViaStatus, d, start)
	kick := Decide(kicks, Room{Scope: q.Scope}, time.Time{}, s.judge.now()).Refusal
	return Status{Kick: kick, Ban: d.Refusal, Mute: d.Mute, Muted: d.Muted}, nil
}
