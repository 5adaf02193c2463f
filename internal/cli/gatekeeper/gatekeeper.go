// Package gatekeeper reads the database of Decentraland's comms-gatekeeper, to bring its records
// into the gate.
package gatekeeper

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/gatehouse-gate/gatehouse/gate"
	"github.com/gatehouse-gate/gatehouse/internal/api/wire"
	"github.com/gatehouse-gate/gatehouse/internal/httpx"
)

// Records is what a gatekeeper's database holds, as the gate takes it.
type Records struct {
	Sanctions []wire.ImportRecord
	Admins    []wire.Appointment
	// Read counts the rows of each table that exists.
	Read    map[string]int
	LeftOut []LeftOut
	// Shortened counts the sanctions whose texts were over the gate's limits.
	Shortened int

	// inForce has a key for each row that has not been lifted or dismissed.
	inForce map[rowKey]bool
}

// LeftOut is a row that cannot be brought along.
type LeftOut struct {
	Table   string `json:"table"`
	PlaceID string `json:"placeId,omitzero"`
	Address string `json:"address"`
	Cause   string `json:"cause"`
}

// Read reads a gatekeeper's database, and finds the place of each scene's record. placesURL may be
// empty if there are no such records.
func Read(ctx context.Context, databaseURL, placesURL string) (*Records, error) {
	tables, err := readTables(ctx, databaseURL)
	if err != nil {
		return nil, fmt.Errorf("the gatekeeper's database: %w", err)
	}
	var placeIDs []string
	for _, r := range slices.Concat(tables[sceneBans], tables[sceneAdmins]) {
		if !r.isInactive() {
			placeIDs = append(placeIDs, r.PlaceID)
		}
	}
	places, err := lookUpPlaces(ctx, placesURL, placeIDs)
	if err != nil {
		return nil, err
	}

	records := &Records{Read: map[string]int{}, inForce: map[rowKey]bool{}}
	for _, table := range Tables {
		if rows, exists := tables[table]; exists {
			records.Read[table] = len(rows)
		}
		for _, r := range tables[table] {
			if err := records.add(table, r, places); err != nil {
				records.leaveOut(table, r, err)
			}
		}
	}
	return records, nil
}

func (records *Records) leaveOut(table string, r row, cause error) {
	records.LeftOut = append(records.LeftOut, LeftOut{Table: table, PlaceID: r.PlaceID, Address: r.address(), Cause: cause.Error()})
	if wallet, isWallet := gate.ParseWallet(r.address()); isWallet {
		records.inForce[rowKey{table: table, user: wallet}] = true
	}
}

// add returns why a row cannot be brought along, if it cannot.
func (records *Records) add(table string, r row, places places) error {
	if r.isInactive() {
		return nil // It is a scene's former ban or admin.
	}
	wallet, isWallet := gate.ParseWallet(r.address())
	if !isWallet {
		return errors.New("it is not a wallet's address")
	}
	scope := gate.Platform
	if table == sceneBans || table == sceneAdmins {
		var err error
		if scope, err = places.scopeOf(r.PlaceID); err != nil {
			return err
		}
	}
	if table == sceneAdmins {
		by := wire.Attribution{Actor: r.AddedBy, Source: Source}
		records.Admins = append(records.Admins, wire.Appointment{User: wallet, Scope: scope, Role: gate.Moderator, Attribution: by})
		records.inForce[rowKey{table: table, user: wallet, scope: scope}] = true
		return nil
	}

	sanction := wire.ImportRecord{
		ID:        r.ID,
		Kind:      gate.Ban,
		User:      wallet,
		Scope:     scope,
		Reason:    r.Reason,
		Message:   r.CustomMessage,
		DeviceID:  r.BannedDeviceID,
		IssuedBy:  cmp.Or(r.BannedBy, r.WarnedBy),
		IssuedAt:  httpx.Time(cmp.Or(r.BannedAt, r.WarnedAt, r.CreatedAt)),
		ExpiresAt: httpx.Time(r.ExpiresAt),
		LiftedAt:  httpx.Time(r.LiftedAt),
		Source:    Source,
	}
	switch table {
	case platformBans:
		sanction.PublicReason = true // The gatekeeper has published it.
	case warnings:
		sanction.Kind = gate.Warning
	case sceneBans:
		sanction.Reason = "Banned by the scene's admins."
	}
	if sanction.LiftedAt != (httpx.Time{}) {
		sanction.LiftedBy = r.LiftedBy
	}
	if sanction.Shorten() {
		records.Shortened++
	}
	if _, err := sanction.Parse(); err != nil {
		return err
	}
	records.Sanctions = append(records.Sanctions, sanction)
	if sanction.LiftedAt == (httpx.Time{}) {
		records.inForce[rowKey{table: table, user: wallet, scope: scope, issuedAt: unixMilli(sanction.IssuedAt)}] = true
	}
	return nil
}

// Source is the source of every record that comes from a gatekeeper.
const Source = "gatekeeper"
