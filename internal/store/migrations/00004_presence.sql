-- +goose Up

-- Warnings whose notice has yet to be sent.
CREATE TABLE unsent_warnings (
    sanction_id TEXT PRIMARY KEY
);

-- The other tables tell replicas what the others know of live rooms. They are filled
-- again within minutes, so a backup or a copy does not need them.

-- The replicas that are running. Times are by the database's clock.
CREATE TABLE replicas (
    id          TEXT PRIMARY KEY,
    expires_at  BIGINT NOT NULL,
    -- The rooms whose node does not answer it, as a JSON list.
    unreachable TEXT NOT NULL
);

-- The signalling sockets that each replica holds, under each user that they belong to.
CREATE TABLE proxied (
    user_id TEXT NOT NULL,
    id      TEXT NOT NULL,
    replica TEXT NOT NULL,
    body    TEXT NOT NULL,
    PRIMARY KEY (user_id, id)
);
CREATE INDEX proxied_by_id ON proxied (id);
CREATE INDEX proxied_by_replica ON proxied (replica);

-- The rooms in which users were lately seen.
CREATE TABLE room_hints (
    user_id    TEXT NOT NULL,
    room       TEXT NOT NULL,
    expires_at BIGINT NOT NULL,
    PRIMARY KEY (user_id, room)
);
CREATE INDEX room_hints_by_expiry ON room_hints (expires_at);
