-- One schema serves SQLite and PostgreSQL. Times are Unix milliseconds.

-- +goose Up
CREATE TABLE events (
    seq     BIGINT PRIMARY KEY,
    id      TEXT NOT NULL,
    -- The id of the latest event up to this one that changed the table team.
    team    TEXT NOT NULL,
    at      BIGINT NOT NULL,
    type    TEXT NOT NULL,
    scope   TEXT NOT NULL,
    world   TEXT NOT NULL,
    source  TEXT NOT NULL,
    -- The user whose entry in the view the event changes, or ''.
    user_id TEXT NOT NULL,
    body    TEXT NOT NULL
);
CREATE INDEX events_shown ON events (seq) WHERE type <> 'internal';
CREATE INDEX events_by_world ON events (world, seq) WHERE type <> 'internal';
CREATE INDEX events_by_scope ON events (scope, seq) WHERE type <> 'internal';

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

-- Roles, keys and worlds as JSON, and the key under which devices are hashed. Each
-- process reads the table whole. A key's id here is the hash of its secret.
CREATE TABLE team (
    kind TEXT NOT NULL,
    id   TEXT NOT NULL,
    body TEXT NOT NULL,
    PRIMARY KEY (kind, id)
);

-- Who was seen with which device, by a key of which scope. A device is a keyed hash.
CREATE TABLE devices (
    user_id TEXT NOT NULL,
    device  TEXT NOT NULL,
    scope   TEXT NOT NULL,
    seen_at BIGINT NOT NULL,
    PRIMARY KEY (user_id, device, scope)
);
CREATE INDEX devices_by_device ON devices (device);
CREATE INDEX devices_by_age ON devices (seen_at);

-- The devices and other accounts that a ban covers.
CREATE TABLE links (
    sanction_id TEXT NOT NULL,
    subject     TEXT NOT NULL,
    scope       TEXT NOT NULL,
    freed       BOOLEAN NOT NULL,
    -- The event that last changed the link or its ban.
    seq         BIGINT NOT NULL,
    closed_at   BIGINT,
    PRIMARY KEY (sanction_id, subject, scope)
);
CREATE INDEX links_by_subject ON links (subject);
CREATE INDEX links_by_seq ON links (seq);
CREATE INDEX links_closed ON links (closed_at) WHERE closed_at IS NOT NULL;

-- How often the bans of a scope stopped someone, by the hour.
CREATE TABLE hits (
    hour  BIGINT NOT NULL,
    scope TEXT NOT NULL,
    world TEXT NOT NULL,
    count BIGINT NOT NULL,
    PRIMARY KEY (hour, scope)
);

-- Idempotency keys.
CREATE TABLE receipts (
    key         TEXT PRIMARY KEY,
    draft       TEXT NOT NULL,
    sanction_id TEXT NOT NULL,
    expires_at  BIGINT NOT NULL
);
CREATE INDEX receipts_by_expiry ON receipts (expires_at);

-- The last event that each receiver of webhooks has taken.
CREATE TABLE deliveries (
    receiver TEXT PRIMARY KEY,
    seq      BIGINT NOT NULL
);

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
