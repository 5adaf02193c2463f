package gate

import (
	"context"
	"time"
)

// StatusQuery names the user and the scope that [Service.Status] is asked about.
type StatusQuery struct {
	User  User
	Scope Scope
	// Scene, if set, is as in [Room]: sanctions on its other places count too.
	Scene string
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

// Status says whether a user is banned, kicked or muted in a scope. A ban counts as a
// hit. Of a sanction whose scope the caller does not moderate, it shows only what the
// user is told.
func (s *Service) Status(ctx context.Context, c Caller, q StatusQuery) (Status, error) {
	r, err := s.rightsOn(ctx, c, PermitCheck, q.Scope)
	if err != nil {
		return Status{}, err
	}
	status, err := s.status(ctx, q, true)
	if err != nil {
		return Status{}, err
	}
	status.Ban = r.redact(status.Ban, q.User)
	status.Mute = r.redact(status.Mute, q.User)
	status.Kick = r.redact(status.Kick, q.User)
	return status, nil
}

// redact returns a copy of s without what the caller may not read.
func (r rights) redact(s *Sanction, user User) *Sanction {
	if s == nil {
		return nil
	}
	shown := *s
	scope := s.Scope
	if s.Alt != nil {
		shown.User = user // It names no device and no other account.
		scope = s.Alt.BanScope
	}
	if !r.has(PermitModerate, scope) {
		shown.Reason = ""
		shown.UserName = ""
		shown.IssuedBy = ""
		shown.ActorName = ""
		shown.KeyID = ""
		shown.KeyMadeBy = ""
		shown.Source = ""
	}
	return &shown
}

// PlatformBan returns the user's own active platform ban, or nil. It checks no
// rights: it is for a route that publishes platform bans, and so it does not say
// who shares a device.
func (s *Service) PlatformBan(ctx context.Context, user User) (*Sanction, error) {
	status, err := s.status(ctx, StatusQuery{User: user, Scope: Platform}, false)
	return status.Ban, err
}

func (s *Service) status(ctx context.Context, q StatusQuery, withAlts bool) (Status, error) {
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
		var others []Sanction
		for _, s := range sanctions {
			if s.Kind == Kick {
				kicks = append(kicks, s)
			} else if withAlts || s.Alt == nil {
				others = append(others, s)
			}
		}
		return others, err
	}
	room := Room{Scope: q.Scope, RuleScope: s.judge.RoomRules.aliasOf(q.Scope), Scene: q.Scene}
	decisions, err := s.judge.review(ctx, open, room, []Connection{{Identity: string(q.User), device: device}})
	if err != nil {
		s.judge.Observer.Decided(ViaStatus, string(Unavailable), time.Since(start))
		return Status{}, err
	}
	d := decisions[0]
	s.judge.count(ViaStatus, d, start)
	if d.Undecided {
		return Status{}, d.Err()
	}
	kick := Decide(kicks, room, time.Time{}, s.judge.now()).Refusal
	return Status{Kick: kick, Ban: d.Refusal, Mute: d.Mute, Muted: d.Muted}, nil
}
