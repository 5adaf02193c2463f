-- Who made the API key that issued a sanction, and the one that lifted it. The defaults
-- let a replica that does not know these columns keep writing during an upgrade.
--
-- Migration 3 fills them in for older records. It is written in Go: see backfill.go.

-- +goose Up
ALTER TABLE sanctions ADD COLUMN key_made_by TEXT NOT NULL DEFAULT '';
ALTER TABLE sanctions ADD COLUMN lift_key_made_by TEXT NOT NULL DEFAULT '';
