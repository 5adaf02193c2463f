-- SQLite has no statistics, and takes the index that matches the most columns.

-- +goose Up
CREATE INDEX reports_by_reporter ON reports (reporter, status);
CREATE INDEX appeals_by_user ON appeals (user_id, status, seq);
