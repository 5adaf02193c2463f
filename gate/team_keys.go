package gate

import (
	"context"
	"crypto/rand"
	"crypto/sha256"
	"encoding/hex"
	"slices"
	"strings"
	"time"
)

// keyPrefix lets secret scanners, and people, tell a key from other text.
const keyPrefix = "gatehouse_"

// KeyRequest is a key that is to be made. See [Key] for its fields. A personal key
// may leave its Scope out, and then reaches as far as its maker does.
type KeyRequest = KeyDraft

// KeyDraft is declared under its released name.
//
// Deprecated: Use [KeyRequest].
type KeyDraft struct {
	Name        string
	Scope       Scope
	Permissions []Permission
	User        User
	Attribution
}

func (d KeyRequest) check() error {
	for _, p := range d.Permissions {
		if p != PermitToken && p != PermitCheck && p != PermitModerate {
			return Errorf(Invalid, `permissions holds %.40q: write "token", "check" or "moderate"`, string(p))
		}
	}
	switch {
	case d.User != "" && len(d.Permissions) > 0:
		return Errorf(Invalid, "permissions must be left out of a personal key, which has its user's roles")
	case d.User == "" && len(d.Permissions) == 0:
		return Errorf(Invalid, "permissions is required, or else user for a personal key")
	case d.User == "" && d.Scope == "":
		return Errorf(Invalid, "scope is required")
	}
	if err := checkName("name", strings.TrimSpace(d.Name)); err != nil {
		return err
	}
	return d.Attribution.check()
}

// personalScope picks the scope of a personal key: the one that the maker owns, or
// of several, the one in which the user has a role.
func personalScope(owned []Scope, holder grants) (Scope, error) {
	if len(owned) > 1 {
		owned = slices.DeleteFunc(owned, func(scope Scope) bool { return len(holder.within(scope)) == 0 })
	}
	if len(owned) != 1 {
		return "", Errorf(Invalid, "scope is required, because the caller owns several")
	}
	return owned[0], nil
}

// CreateKey makes a key, and returns its secret, which is not stored.
func (s *Service) CreateKey(ctx context.Context, c Caller, d KeyRequest) (key Key, secret string, err error) {
	r, err := s.rightsAnywhere(ctx, c, PermitManage)
	if err != nil {
		return Key{}, "", err
	}
	if err := d.check(); err != nil {
		return Key{}, "", err
	}
	secret = keyPrefix + rand.Text() + rand.Text()
	key = Key{
		ID:          newID(),
		Name:        strings.TrimSpace(d.Name),
		Scope:       d.Scope,
		User:        d.User,
		Permissions: slices.Compact(slices.Sorted(slices.Values(d.Permissions))),
		Makers:      c.makers(),
		CreatedBy:   c.actor(d.Attribution),
		Hash:        hashKey(secret),
	}
	if c.user != "" && !slices.Contains(key.Makers, c.user) {
		key.Makers = append(slices.Clone(key.Makers), c.user)
	}
	err = s.changeTeam(ctx, func(team *Team, now time.Time) ([]Event, error) {
		if key.Scope == "" {
			scope, err := personalScope(r.scopes(PermitManage), s.judge.grantsOf(team, d.User))
			if err != nil {
				return nil, err
			}
			key.Scope = scope
		}
		if err := r.require(PermitManage, key.Scope); err != nil {
			return nil, err
		}
		key.CreatedAt = now
		return []Event{c.keyEvent(EventKeyCreated, key, now, d.Attribution)}, nil
	})
	return key, secret, err
}

// hashKey need not be slow: a secret has 256 random bits.
func hashKey(secret string) string {
	sum := sha256.Sum256([]byte(secret))
	return hex.EncodeToString(sum[:])
}

func (c Caller) keyEvent(t EventType, key Key, now time.Time, a Attribution) Event {
	event := c.event(t, key.Scope, now, a)
	event.Key = &key
	return event
}

// RevokeKey ends a key of a scope that the caller owns.
func (s *Service) RevokeKey(ctx context.Context, c Caller, id string) error {
	r, err := s.rightsAnywhere(ctx, c, PermitManage)
	if err != nil {
		return err
	}
	return s.changeTeam(ctx, func(team *Team, now time.Time) ([]Event, error) {
		at := slices.IndexFunc(team.Keys, func(key Key) bool { return key.ID == id })
		if at < 0 {
			return nil, Errorf(NotFound, "there is no key with that id")
		}
		if !r.has(PermitManage, team.Keys[at].Scope) {
			return nil, Errorf(Forbidden, "the caller does not own the scope of that key")
		}
		return []Event{c.keyEvent(EventKeyRevoked, team.Keys[at], now, Attribution{})}, nil
	})
}

// Keys returns the keys of the scopes that the caller owns.
func (s *Service) Keys(ctx context.Context, c Caller) ([]Key, error) {
	r, err := s.rightsAnywhere(ctx, c, PermitManage)
	if err != nil {
		return nil, err
	}
	team, err := s.judge.team(ctx)
	if err != nil {
		return nil, err
	}
	return slices.DeleteFunc(slices.Clone(team.Keys), func(key Key) bool { return !r.has(PermitManage, key.Scope) }), nil
}

// Identify returns the bearer of an API key.
func (s *Service) Identify(ctx context.Context, secret string) (Caller, error) {
	if !strings.HasPrefix(secret, keyPrefix) {
		return Caller{}, errUnknownKey()
	}
	team, err := s.judge.team(ctx)
	if err != nil {
		return Caller{}, err
	}
	key := team.keyByHash[hashKey(secret)]
	if key == nil {
		return Caller{}, errUnknownKey()
	}
	return Caller{user: key.User, key: key}, nil
}

func errUnknownKey() error {
	return Errorf(Unauthenticated, "the token is not valid, or its key was revoked")
}
