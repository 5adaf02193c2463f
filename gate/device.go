package gate

import (
	"cmp"
	"context"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/hex"
	"hash"
	"maps"
	"slices"
	"strings"
	"sync"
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
	return team.deviceName(id), nil
}

func (t *Team) deviceName(id string) User { return t.hashedName(devicePrefix, []byte(id)) }

// hashedName returns the prefix and a keyed hash of the text.
func (t *Team) hashedName(prefix string, text []byte) User {
	macs := t.macs
	if macs == nil {
		macs = &sync.Pool{} // A view has not made its team with NewTeam.
	}
	mac, isPooled := macs.Get().(hash.Hash)
	if !isPooled {
		mac = hmac.New(sha256.New, t.DeviceKey)
	}
	defer macs.Put(mac)
	mac.Reset()
	mac.Write(text)
	return User(prefix + hex.EncodeToString(mac.Sum(nil)[:16]))
}

// placeholderDevices returns the names under which a release with a shorter list has stored placeholders.
func (t *Team) placeholderDevices() map[User]bool {
	names := map[User]bool{}
	for _, id := range placeholderIDs() {
		names[t.deviceName(id)] = true
	}
	return names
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

// storeDevices stores the uses of devices that wait.
func (s *Service) storeDevices(ctx context.Context) error {
	return s.storeUses(ctx, s.deviceQueue.find(func(Sighting) bool { return true }))
}

// storeUses stores uses from the queue, and has bans follow the devices that they show. It may run
// twice for the same ones.
func (s *Service) storeUses(ctx context.Context, uses map[Sighting]time.Time) (err error) {
	var events []Event
	for chunk := range slices.Chunk(slices.Collect(maps.Keys(uses)), usesInOneWrite) {
		batch := map[Sighting]time.Time{}
		for _, use := range chunk {
			batch[use] = uses[use]
		}
		var written []Event
		written, err = s.write(ctx, func(ctx context.Context, tx Tx, _ time.Time) ([]Event, error) {
			if err := tx.SaveSightings(ctx, batch); err != nil {
				return nil, err
			}
			return s.linkNewUses(ctx, tx, batch)
		})
		if err != nil {
			break
		}
		s.deviceQueue.remove(batch)
		events = append(events, written...)
	}
	_, carryErr := s.carryOut(ctx, events)
	return cmp.Or(err, carryErr)
}

func (s *Service) forget(ctx context.Context) error {
	return s.store.Forget(ctx, s.judge.now().Add(-s.devices.Retention))
}

const (
	// deviceStoreInterval is well within the lease, so a device that one replica saw a
	// moment before a ban on another is covered by the time the ban is acknowledged.
	deviceStoreInterval = 20 * time.Millisecond
	// usesInOneWrite keeps a write short, since a ban may be waiting for its end.
	usesInOneWrite = 50
	// maxQueuedOnDevice bounds the uses of one device that wait for the store, so that its new accounts
	// crowd out no other's. On a banned device, where they are refused anyway, fewer will do.
	maxQueuedOnDevice       = 100
	maxQueuedOnBannedDevice = 10
)

func (s Sighting) group() string { return string(s.Device) }

// deviceQueue holds which user was seen with which device until that is stored.
type deviceQueue struct {
	deferred[Sighting]
	// refresh is how often a sighting that repeats is stored again.
	refresh time.Duration
}

func newDeviceQueue(p DevicePolicy) *deviceQueue {
	return &deviceQueue{refresh: min(time.Hour, p.Retention/4)}
}

// add queues a device's use, unless it was queued lately and the device is not banned.
func (q *deviceQueue) add(s Sighting, now time.Time, isBanned bool) {
	if isBanned {
		q.deferred.add(s, now, 0, maxQueuedOnBannedDevice)
	} else {
		q.deferred.add(s, now, q.refresh, maxQueuedOnDevice)
	}
}

func (q *deviceQueue) waitingFor(users ...User) map[Sighting]time.Time {
	wanted := NewUserSet(users...)
	return q.find(func(use Sighting) bool { return wanted.Has(use.User) })
}
