package store

import (
	"context"
	"database/sql"
	"encoding/json"

	"github.com/gatehouse-gate/gatehouse/gate"
)

// The kinds of row in the table team.
const (
	kindRole      = "role"
	kindKey       = "key"
	kindWorld     = "world"
	kindDeviceKey = "device key"
)

// Team returns the roles, keys, worlds, restrictions and address bans as of one moment.
func (s *Store) Team(ctx context.Context) (*gate.Team, error) {
	var team gate.Team
	err := s.snapshot(ctx, readTimeout, func(ctx context.Context, tx conn) (err error) {
		if team, err = tx.readTeam(ctx); err != nil {
			return err
		}
		if team.AddressBans, err = tx.addressBans(ctx); err != nil {
			return err
		}
		return s.addRegulars(ctx, tx, team.Restrictions)
	})
	return gate.NewTeam(team), err
}

// Team implements [gate.Tx].
func (c conn) Team(ctx context.Context) (*gate.Team, error) {
	team, err := c.readTeam(ctx)
	return gate.NewTeam(team), err
}

func (c conn) readTeam(ctx context.Context) (gate.Team, error) {
	head, err := c.Newest(ctx)
	if err != nil {
		return gate.Team{}, err
	}
	team := gate.Team{Version: head.Team}
	if team.Restrictions, err = collect(ctx, c, scanRestriction, selectRestrictions+" WHERE open"); err != nil {
		return gate.Team{}, err
	}
	err = c.each(ctx, func(rows *sql.Rows) error {
		var kind, id string
		var body []byte
		if err := rows.Scan(&kind, &id, &body); err != nil {
			return err
		}
		switch kind {
		case kindRole:
			return appendJSON(&team.Roles, gate.Role{}, body)
		case kindKey:
			return appendJSON(&team.Keys, gate.Key{Hash: id}, body)
		case kindWorld:
			return appendJSON(&team.Worlds, gate.World{}, body)
		case kindDeviceKey:
			team.DeviceKey = body
		}
		return nil
	}, "SELECT kind, id, body FROM team")
	return team, err
}

// appendJSON decodes body over item, and appends the result to list.
func appendJSON[T any](list *[]T, item T, body []byte) error {
	err := json.Unmarshal(body, &item)
	*list = append(*list, item)
	return err
}

// teamRow returns the row of the table team that an event changes. If there is none, record is nil.
func teamRow(e gate.Event) (kind, id string, record any) {
	switch {
	case e.Role != nil:
		return kindRole, e.Role.ID, e.Role
	case e.Key != nil:
		return kindKey, e.Key.Hash, e.Key
	case e.World != nil:
		return kindWorld, string(e.World.Scope), e.World
	}
	return "", "", nil
}

func (c conn) saveTeam(ctx context.Context, events []gate.Event) error {
	for _, e := range events {
		kind, id, record := teamRow(e)
		if record == nil {
			continue
		}
		body, err := json.Marshal(record)
		if err != nil {
			return err
		}
		if e.Type == gate.EventRoleRevoked || e.Type == gate.EventKeyRevoked {
			_, err = c.exec(ctx, "DELETE FROM team WHERE kind = ? AND id = ?", kind, id)
		} else {
			err = c.saveTeamRow(ctx, kind, id, string(body))
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (c conn) saveTeamRow(ctx context.Context, kind, id, body string) error {
	const replace = "ON CONFLICT (kind, id) DO UPDATE SET body = excluded.body"
	return c.insert(ctx, "team (kind, id, body)", replace, [][]any{{kind, id, body}})
}
