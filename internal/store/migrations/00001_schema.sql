-- One schema serves SQLite and PostgreSQL. Times are Unix milliseconds.

-- +goose Up
CREATE TABLE events (
    seq     BIGINT PRIMARY KEY,
    id      TEXT NOT NULL,
    type    TEXT NOT NULL,
    scope   TEXT NOT NULL,
    world   TEXT NOT NULL,
    source  TEXT NOT NULL,
    -- The user whose entry in the view the event changes, or ''.
    user_id TEXT NOT NULL,
    body    TEXT NOT NULL
);

CREATE TABLE sanctions (
    id            TEXT PRIMARY KEY,
    -- The event that first stored it, which orders records of one millisecond.
    seq           BIGINT NOT NULL,
    world         TEXT NOT NULL,
    kind          TEXT NOT NULL CHECK (kind IN ('ban', 'kick', 'mute', 'warning')),
    user_id       TEXT NOT NULL,
    user_name     TEXT NOT NULL,
    scope         TEXT NOT NULL,
    reason        TEXT NOT NULL,
    public_reason BOOLEAN NOT NULL,
    message       TEXT NOT NULL,
    channels      INTEGER NOT NULL,
    include_alts  BOOLEAN NOT NULL,
    issued_by     TEXT NOT NULL,
    actor_name    TEXT NOT NULL,
    key_id        TEXT NOT NULL,
    source        TEXT NOT NULL,
    issued_at     BIGINT NOT NULL,
    expires_at    BIGINT,
    lifted_at     BIGINT,
    lifted_by     TEXT NOT NULL,
    lift_reason   TEXT NOT NULL,
    open          BOOLEAN NOT NULL
);
CREATE UNIQUE INDEX sanctions_one_open ON sanctions (user_id, scope, kind) WHERE open AND kind <> 'kick';
CREATE INDEX sanctions_expiring ON sanctions (expires_at) WHERE open AND kind <> 'kick' AND expires_at IS NOT NULL;
CREATE INDEX sanctions_open_kicks ON sanctions (issued_at) WHERE open AND kind = 'kick';
CREATE INDEX sanctions_by_time ON sanctions (issued_at, seq);
CREATE INDEX sanctions_by_user ON sanctions (user_id, issued_at, seq);
CREATE INDEX sanctions_by_world ON sanctions (world, issued_at, seq);
CREATE INDEX sanctions_by_scope ON sanctions (scope, issued_at, seq);
CREATE INDEX sanctions_by_kind ON sanctions (kind, issued_at, seq);
CREATE INDEX sanctions_by_issuer ON sanctions (issued_by, issued_at, seq);

-- Signatures that have served a write.
CREATE TABLE spent (
    key        TEXT PRIMARY KEY,
    expires_at BIGINT NOT NULL
);
CREATE INDEX spent_by_expiry ON spent (expires_at);

-- Jobs that one replica does at a time.
CREATE TABLE duties (
    name       TEXT PRIMARY KEY,
    holder     TEXT NOT NULL,
    expires_at BIGINT NOT NULL
);

-- The parcels of Decentraland's scenes, which never change.
CREATE TABLE scenes (
    source  TEXT NOT NULL,
    id      TEXT NOT NULL,
    -- Separated by spaces, the base parcel first.
    parcels TEXT NOT NULL,
    PRIMARY KEY (source, id)
);
