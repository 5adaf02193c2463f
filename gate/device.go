package gate

import (
	"context"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/hex"
	"slices"
	"strings"
	"time"
)

// devicePrefix makes the name under which a device stands among the users of the view.
// No user can have it.
const devicePrefix = "\x01"

// DevicePolicy says how devices are kept and counted.
type DevicePolicy struct {
	// Retention is how long a device is kept after it was last seen.
	Retention time.Duration
	// MaxUsers is how many users may share a device that a ban still covers.
	MaxUsers int
}

// Sighting is one use of a device: it says that a user was seen with it.
type Sighting struct {
	User User
	// Device is the device's name in the view, made from a keyed hash of its id.
	Device User
	// Scope is that of the key which reported it. It counts only there.
	Scope Scope
}

var placeholders = []string{
	"", "na", "none", "null", "nil", "undefined", "unknown", "unavailable", "unsupported", "notavailable", "default", "defaultstring",
}

// isPlaceholder reports whether a lower-cased id is what clients send for no device.
func isPlaceholder(id string) bool {
	bare := strings.Map(func(r rune) rune {
		if strings.ContainsRune(" -_:./{}<>()[]", r) {
			return -1
		}
		return r
	}, strings.TrimPrefix(id, "0x"))
	return slices.Contains(placeholders, strings.TrimLeft(bare, "0"))
}

// hashDevice returns the name in the view of a client's device id, or "" for none.
func (j *Judge) hashDevice(ctx context.Context, id string) (User, error) {
	id = strings.ToLower(strings.TrimSpace(id))
	if id == "" || isPlaceholder(id) {
		return "", nil
	}
	team, err := j.team(ctx)
	if err != nil {
		return "", err
	}
	mac := hmac.New(sha256.New, team.DeviceKey)
	mac.Write([]byte(id))
	return User(devicePrefix + hex.EncodeToString(mac.Sum(nil)[:16])), nil
}

func (u User) isDevice() bool { return strings.HasPrefix(string(u), devicePrefix) }

// NoteDevice learns that a user has a device, from a caller that may mint tokens
// for the whole platform.
func (s *Service) NoteDevice(ctx context.Context, c Caller, user User, id string) error {
	if err := s.Authorize(ctx, c, PermitToken, Platform); err != nil {
		return err
	}
	device, err := s.judge.hashDevice(ctx, id)
	if device != "" {
		s.deviceQueue.add(Sighting{s.judge.UserRules.devicesUnder(user), device, Platform}, s.clock(), false)
	}
	return err
}

// storeDevices stores what waits, and has bans follow the devices that it shows.
func (s *Service) storeDevices(ctx context.Context) error {
	var events []Event
	err := s.deviceQueue.drain(func(batch map[Sighting]time.Time) (err error) {
		events, err = s.store.Write(ctx, func(ctx context.Context, tx Tx) ([]Event, error) {
			if err := tx.SaveSightings(ctx, batch); err != nil {
				return nil, err
			}
			return s.linkNewUses(ctx, tx, batch)
		})
		return err
	})
	if err == nil && len(events) > 0 {
		_, err = s.carryOut(ctx, events)
	}
	return storeOutage(err)
}

func (s *Service) forgetDevices(ctx context.Context) error {
	return s.store.Forget(ctx, s.judge.now().Add(-s.devices.Retention))
}
