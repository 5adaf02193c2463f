-- +goose Up

-- The user who is not shown the event, or ''. The default lets a replica that does not know
-- the column keep writing during an upgrade.
ALTER TABLE events ADD COLUMN hidden_from TEXT NOT NULL DEFAULT '';

-- In both tables, body is the whole record as JSON, and seq is the event that first stored it.
CREATE TABLE reports (
    id       TEXT PRIMARY KEY,
    seq      BIGINT NOT NULL,
    status   TEXT NOT NULL,
    user_id  TEXT NOT NULL,
    scope    TEXT NOT NULL,
    world    TEXT NOT NULL,
    reporter TEXT NOT NULL,
    body     TEXT NOT NULL
);
CREATE UNIQUE INDEX reports_one_open ON reports (reporter, user_id, scope) WHERE status = 'open';
CREATE INDEX reports_by_time ON reports (seq);
CREATE INDEX reports_by_status ON reports (status, seq);
CREATE INDEX reports_by_user ON reports (user_id, status, seq);
CREATE INDEX reports_by_world ON reports (world, status, seq);
CREATE INDEX reports_by_scope ON reports (scope, status, seq);

CREATE TABLE appeals (
    id          TEXT PRIMARY KEY,
    seq         BIGINT NOT NULL,
    status      TEXT NOT NULL,
    user_id     TEXT NOT NULL,
    scope       TEXT NOT NULL,
    world       TEXT NOT NULL,
    sanction_id TEXT NOT NULL,
    body        TEXT NOT NULL,
    UNIQUE (sanction_id, user_id)
);
CREATE INDEX appeals_by_time ON appeals (seq);
CREATE INDEX appeals_by_status ON appeals (status, seq);
CREATE INDEX appeals_by_world ON appeals (world, status, seq);

-- The next two count the open reports, so that the queue need not. A report counts on its own
-- scope, and on each above it.
CREATE TABLE report_groups (
    scope     TEXT NOT NULL,
    user_id   TEXT NOT NULL,
    reporters BIGINT NOT NULL,
    reports   BIGINT NOT NULL,
    -- The event of the report that began the group.
    seq       BIGINT NOT NULL,
    PRIMARY KEY (scope, user_id)
);
CREATE INDEX report_groups_in_order ON report_groups (scope, reporters, seq);

CREATE TABLE report_totals (
    scope   TEXT PRIMARY KEY,
    users   BIGINT NOT NULL,
    reports BIGINT NOT NULL
);
