package cache

import (
	"cmp"
	"encoding/hex"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/fxamacker/cbor/v2"
	"github.com/google/uuid"

	"github.com/gatehouse-gate/gatehouse/gate"
)

// This file is the format of a user's field, in Redis and in memory. A million bans are a million fields, so
// each byte counts. Any change but a new, optional number needs a new viewKey.

const (
	userFieldPrefix   = "u:"
	walletFieldPrefix = "w:"
	walletBytes       = 20
)

// fieldOf returns the name of a user's field.
func fieldOf(user gate.User) string {
	if address, isWallet := packWallet(string(user)); isWallet {
		return walletFieldPrefix + string(address)
	}
	return userFieldPrefix + string(user)
}

// storedSanction is a [gate.Sanction] without its user, whom the field's name gives. Its zero
// values stand for what is most common: an open ban on the platform.
type storedSanction struct {
	ID           packedText    `cbor:"1,keyasint"`
	Kind         string        `cbor:"2,keyasint,omitzero"`
	UserName     string        `cbor:"3,keyasint,omitzero"`
	Scope        string        `cbor:"4,keyasint,omitzero"`
	Reason       string        `cbor:"5,keyasint,omitzero"`
	PublicReason bool          `cbor:"6,keyasint,omitzero"`
	Message      string        `cbor:"7,keyasint,omitzero"`
	Channels     gate.Channels `cbor:"8,keyasint,omitzero"`
	SpareAlts    bool          `cbor:"9,keyasint,omitzero"`
	IssuedBy     packedText    `cbor:"10,keyasint,omitzero"`
	ActorName    string        `cbor:"11,keyasint,omitzero"`
	KeyID        packedText    `cbor:"12,keyasint,omitzero"`
	KeyMadeBy    packedText    `cbor:"13,keyasint,omitzero"`
	Source       string        `cbor:"14,keyasint,omitzero"`
	// The times are Unix milliseconds.
	IssuedAt  int64  `cbor:"15,keyasint"`
	ExpiresAt *int64 `cbor:"16,keyasint,omitzero"`
	// BanScope and Freed are those of [gate.Alt].
	BanScope string `cbor:"17,keyasint,omitzero"`
	Freed    bool   `cbor:"18,keyasint,omitzero"`
	// IPExpiresAt is only shown, so it does no harm that a replica of format 2 drops it.
	IPExpiresAt *int64 `cbor:"19,keyasint,omitzero"`
}

// encodeEntry returns the name and the value of a user's field. The value is empty if the user
// has no sanctions.
func encodeEntry(entry gate.Entry) (field string, value []byte, err error) {
	if len(entry.Sanctions) == 0 {
		return fieldOf(entry.User), nil, nil
	}
	stored := make([]storedSanction, len(entry.Sanctions))
	for i, s := range entry.Sanctions {
		stored[i] = toStored(s)
	}
	value, err = cbor.Marshal(stored)
	return fieldOf(entry.User), value, err
}

func decodeEntry(user gate.User, value string) ([]gate.Sanction, error) {
	var stored []storedSanction
	if err := cbor.Unmarshal([]byte(value), &stored); err != nil {
		return nil, err
	}
	if len(stored) == 0 {
		return nil, errors.New("an entry of the view holds no sanction")
	}
	sanctions := make([]gate.Sanction, len(stored))
	for i, s := range stored {
		sanctions[i] = s.of(user)
	}
	return sanctions, nil
}

func toStored(s gate.Sanction) storedSanction {
	stored := storedSanction{
		ID:           packedText(s.ID),
		UserName:     s.UserName,
		Reason:       s.Reason,
		PublicReason: s.PublicReason,
		Message:      s.Message,
		Channels:     s.Channels,
		SpareAlts:    !s.IncludeAlts,
		IssuedBy:     packedText(s.IssuedBy),
		ActorName:    s.ActorName,
		KeyID:        packedText(s.KeyID),
		KeyMadeBy:    packedText(s.KeyMadeBy),
		Source:       s.Source,
		IssuedAt:     s.IssuedAt.UnixMilli(),
	}
	if s.Kind != gate.Ban {
		stored.Kind = string(s.Kind)
	}
	if s.Scope != gate.Platform {
		stored.Scope = string(s.Scope)
	}
	if !s.ExpiresAt.IsZero() {
		stored.ExpiresAt = new(s.ExpiresAt.UnixMilli())
	}
	if !s.IPExpiresAt.IsZero() {
		stored.IPExpiresAt = new(s.IPExpiresAt.UnixMilli())
	}
	if s.Alt != nil {
		stored.BanScope = string(s.Alt.BanScope)
		stored.Freed = s.Alt.Freed
	}
	return stored
}

func (stored storedSanction) of(user gate.User) gate.Sanction {
	s := gate.Sanction{
		ID:           string(stored.ID),
		Kind:         cmp.Or(gate.Kind(stored.Kind), gate.Ban),
		User:         user,
		UserName:     stored.UserName,
		Scope:        cmp.Or(gate.Scope(stored.Scope), gate.Platform),
		Reason:       stored.Reason,
		PublicReason: stored.PublicReason,
		Message:      stored.Message,
		Channels:     stored.Channels,
		IncludeAlts:  !stored.SpareAlts,
		IssuedBy:     string(stored.IssuedBy),
		ActorName:    stored.ActorName,
		KeyID:        string(stored.KeyID),
		KeyMadeBy:    string(stored.KeyMadeBy),
		Source:       stored.Source,
		IssuedAt:     time.UnixMilli(stored.IssuedAt).UTC(),
		Open:         true,
	}
	if stored.ExpiresAt != nil {
		s.ExpiresAt = time.UnixMilli(*stored.ExpiresAt).UTC()
	}
	if stored.IPExpiresAt != nil {
		s.IPExpiresAt = time.UnixMilli(*stored.IPExpiresAt).UTC()
	}
	if stored.BanScope != "" {
		s.Alt = &gate.Alt{BanScope: gate.Scope(stored.BanScope), Freed: stored.Freed}
	}
	return s
}

// packedText is stored as bytes if it is a UUID or a wallet's address, which halves its size.
type packedText string

// MarshalCBOR implements [cbor.Marshaler].
func (t packedText) MarshalCBOR() ([]byte, error) {
	text := string(t)
	if id, err := uuid.Parse(text); err == nil && id.String() == text {
		return cbor.Marshal(id[:])
	}
	if address, isWallet := packWallet(text); isWallet {
		return cbor.Marshal(address)
	}
	return cbor.Marshal(text)
}

// UnmarshalCBOR implements [cbor.Unmarshaler].
func (t *packedText) UnmarshalCBOR(data []byte) error {
	var value any
	if err := cbor.Unmarshal(data, &value); err != nil {
		return err
	}
	text, isText := value.(string)
	packed, _ := value.([]byte)
	switch {
	case isText:
		*t = packedText(text)
	case len(packed) == walletBytes:
		*t = packedText("0x" + hex.EncodeToString(packed))
	case len(packed) == len(uuid.UUID{}):
		*t = packedText(uuid.UUID(packed).String())
	default:
		return fmt.Errorf("a name in the view is a %T of no known length", value)
	}
	return nil
}

// packWallet returns the bytes of an address, if they give the same text back.
func packWallet(text string) (address []byte, ok bool) {
	digits, hasPrefix := strings.CutPrefix(text, "0x")
	if !hasPrefix || len(digits) != 2*walletBytes || digits != strings.ToLower(digits) {
		return nil, false
	}
	address, err := hex.DecodeString(digits)
	return address, err == nil
}
