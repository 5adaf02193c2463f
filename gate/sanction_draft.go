package gate

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"time"

	"github.com/google/uuid"
)

// SanctionRequest is a sanction that is to be issued. See [Sanction] for its fields.
type SanctionRequest = Draft

// Draft is declared under its released name.
//
// Deprecated: Use [SanctionRequest].
type Draft struct {
	Kind         Kind
	User         User
	UserName     string
	Scope        Scope
	Reason       string
	PublicReason bool
	Message      string
	Duration     Duration
	// Channels is for a mute, and defaults to Voice.
	Channels Channels
	// SpareAlts keeps a ban from covering the user's devices.
	SpareAlts bool
	// Reports, if set, holds the ids of open reports on the user. They are closed in the same
	// transaction. It is a pointer so that requests can be compared.
	Reports *[]string
	Attribution
	// IdempotencyKey, if set, makes the same caller's repeat of this request give the
	// first record.
	IdempotencyKey string
}

// checkFor refuses a request that the caller may not issue, or that is malformed.
func (d SanctionRequest) checkFor(r rights) error {
	if err := r.require(PermitModerate, d.Scope); err != nil {
		return err
	}
	return d.check()
}

func (d SanctionRequest) check() error {
	if d.Channels != 0 && d.Kind != Mute {
		return Errorf(Invalid, "channels applies only to a mute")
	}
	if err := d.Kind.check(); err != nil {
		return err
	}
	if err := checkName("user", string(d.User)); err != nil {
		return err
	}
	if err := checkOptionalName("userName", d.UserName); err != nil {
		return err
	}
	if err := checkReason(d.Reason); err != nil {
		return err
	}
	if err := checkProse("message", d.Message, MaxMessageChars); err != nil {
		return err
	}
	if err := d.Kind.checkDuration(d.Duration); err != nil {
		return err
	}
	if d.Reports != nil {
		if err := checkReportIDs("reports", *d.Reports); err != nil {
			return err
		}
	}
	return d.Attribution.check()
}

func newID() string { return uuid.Must(uuid.NewV7()).String() }

func (d SanctionRequest) sanction(c Caller, now time.Time) Sanction {
	if d.Kind == Mute && d.Channels == 0 {
		d.Channels = Voice
	}
	return Sanction{
		ID:           newID(),
		Kind:         d.Kind,
		User:         d.User,
		UserName:     d.UserName,
		Scope:        d.Scope,
		Reason:       d.Reason,
		PublicReason: d.PublicReason,
		Message:      d.Message,
		Channels:     d.Channels,
		IncludeAlts:  d.Kind == Ban && !d.SpareAlts,
		IssuedBy:     c.actor(d.Attribution),
		ActorName:    d.ActorName,
		KeyID:        c.keyID(),
		KeyMadeBy:    c.keyMadeBy(),
		Source:       d.Source,
		IssuedAt:     now,
		ExpiresAt:    d.Duration.end(now),
		Open:         d.Kind != Warning,
	}
}

// IdempotencyRecord remembers which record an idempotency key made.
type IdempotencyRecord = Receipt

// Receipt is declared under its released name.
//
// Deprecated: Use [IdempotencyRecord].
type Receipt struct {
	// Key and Draft are hashes: of the caller and its key, and of what it sent.
	Key, Draft string
	SanctionID string
	ExpiresAt  time.Time
}

func hashOf(parts ...any) string {
	sum := sha256.Sum256(fmt.Appendf(nil, "%#v", parts))
	return hex.EncodeToString(sum[:])
}

// idempotencyRecord hashes the request. The hashes are stored, so what goes into the hash never changes.
func (d SanctionRequest) idempotencyRecord(c Caller) IdempotencyRecord {
	record := IdempotencyRecord{
		Key: hashOf(c.Credential(), d.IdempotencyKey),
		Draft: hashOf(d.Kind, d.User, d.UserName, d.Scope, d.Reason, d.Message, d.Duration,
			d.Channels, d.SpareAlts, d.Actor, d.ActorName, d.Source),
	}
	if d.Reports != nil {
		record.Draft = hashOf(record.Draft, *d.Reports)
	}
	return record
}
