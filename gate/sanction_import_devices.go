package gate

import (
	"context"
	"slices"
	"time"
)

// importedDevice is the device that an imported ban names.
type importedDevice struct {
	Sighting
	banned User
}

// devicesOf returns the devices of those records that are active bans.
func (s *Service) devicesOf(ctx context.Context, records []Imported) ([]importedDevice, error) {
	var devices []importedDevice
	for _, in := range records {
		if in.Kind != Ban || in.Ended || !in.Active(s.judge.now()) {
			continue
		}
		device, err := s.judge.hashDevice(ctx, in.Device)
		if err != nil {
			return nil, err
		}
		if device != "" {
			use := Sighting{User: s.judge.UserRules.devicesUnder(in.User), Device: device, Scope: in.Scope}
			devices = append(devices, importedDevice{Sighting: use, banned: in.User})
		}
	}
	return devices, nil
}

// importDevices stores the devices, so that the bans which are imported next cover them. It
// returns the events that have the bans which are stored already cover them too.
func (s *Service) importDevices(ctx context.Context, tx Tx, devices []importedDevice, now time.Time) ([]Event, error) {
	if len(devices) == 0 {
		return nil, nil
	}
	uses := map[Sighting]time.Time{}
	var users, subjects []User
	for _, d := range devices {
		uses[d.Sighting] = now
		users = append(users, d.banned)
		subjects = append(subjects, d.banned, d.Device)
	}
	if err := tx.SaveSightings(ctx, uses); err != nil {
		return nil, err
	}
	open, err := openByUser(ctx, tx, subjects)
	if err != nil {
		return nil, err
	}
	linker, err := s.newLinker(ctx, tx, users)
	if err != nil {
		return nil, err
	}

	var events []Event
	for _, d := range devices {
		for _, ban := range open[d.banned] {
			isOwn := ban.Kind == Ban && ban.Alt == nil && ban.Scope == d.Scope
			isLinked := slices.ContainsFunc(open[d.Device], func(altCopy Sanction) bool { return altCopy.ID == ban.ID })
			if links := linker.through(ban, d.Sighting); isOwn && !isLinked && ban.Active(now) && len(links) > 0 {
				events = append(events, Event{Type: EventInternal, At: now, Scope: ban.Scope, Sanction: &ban, Links: links})
			}
		}
	}
	return events, nil
}
