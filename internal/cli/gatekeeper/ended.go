package gatekeeper

import (
	"time"

	"github.com/gatehouse-gate/gatehouse/gate"
	"github.com/gatehouse-gate/gatehouse/internal/api/wire"
	"github.com/gatehouse-gate/gatehouse/internal/httpx"
)

// The gatekeeper deletes a scene ban to lift it. So a record counts as ended unless a row still
// stands for it, or might.

// rowKey says what a row stands for.
type rowKey struct {
	table string
	user  gate.User
	// scope is empty for a row that was left out, which might be for any scope.
	scope gate.Scope
	// issuedAt tells a ban from an earlier one of the same user. It is in Unix milliseconds, and
	// 0 for an admin or if the row does not say.
	issuedAt int64
}

func unixMilli(t httpx.Time) int64 {
	if time.Time(t).IsZero() {
		return 0
	}
	return time.Time(t).UnixMilli()
}

// BanHasEnded reports whether the gatekeeper has lifted a ban that was imported from it. One that
// has only expired there does not count, since the gate's moderators may have made it longer.
func (records *Records) BanHasEnded(ban wire.Record) bool {
	table := sceneBans
	if ban.Scope == gate.Platform {
		table = platformBans
	}
	return records.hasEnded(rowKey{table: table, user: ban.User, scope: ban.Scope, issuedAt: unixMilli(ban.IssuedAt)})
}

// AdminHasEnded reports whether the gatekeeper has dismissed a scene admin who was imported from it.
func (records *Records) AdminHasEnded(user gate.User, scope gate.Scope) bool {
	return records.hasEnded(rowKey{table: sceneAdmins, user: user, scope: scope})
}

func (records *Records) hasEnded(key rowKey) bool {
	if _, tableExists := records.Read[key.table]; !tableExists {
		return false
	}
	undated := rowKey{table: key.table, user: key.user, scope: key.scope}
	leftOut := rowKey{table: key.table, user: key.user}
	return !records.inForce[key] && !records.inForce[undated] && !records.inForce[leftOut]
}
