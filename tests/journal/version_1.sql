-- A journal as schema version 1 wrote it. Never change this file: every later release must open it.
BEGIN;
CREATE TABLE head (epoch TEXT, last_seq INTEGER NOT NULL, events INTEGER NOT NULL,
                   undelivered INTEGER NOT NULL);
INSERT INTO head VALUES ('e1', 2, 2, 1);
CREATE TABLE events (seq INTEGER PRIMARY KEY, id TEXT NOT NULL, epoch TEXT NOT NULL, ts REAL NOT NULL,
                     device TEXT NOT NULL, kind TEXT NOT NULL, state TEXT NOT NULL, details BLOB NOT NULL,
                     rank INTEGER NOT NULL);
CREATE INDEX events_by_rank ON events (rank);
CREATE INDEX events_by_device ON events (device);
CREATE INDEX events_by_kind ON events (kind);
CREATE INDEX events_by_topic ON events (device, kind);
CREATE INDEX events_pending ON events (seq) WHERE rank > 0;
CREATE TABLE samples (id INTEGER PRIMARY KEY AUTOINCREMENT, device TEXT NOT NULL, grp TEXT NOT NULL,
                      payload BLOB NOT NULL);
CREATE TABLE memory (key TEXT PRIMARY KEY, value BLOB NOT NULL, expires REAL) WITHOUT ROWID;
CREATE INDEX memory_by_expiry ON memory (expires) WHERE expires IS NOT NULL;
INSERT INTO events VALUES (1, 'id-1', 'e1', 1.5, 'feeder', 'link', 'online', CAST('{}' AS BLOB), 0);
INSERT INTO events VALUES (2, 'id-2', 'e1', 2.5, 'feeder', 'trip', 'raised', CAST('{"point":"prot_trip"}' AS BLOB), 6);
INSERT INTO samples VALUES (1, 'meter', 'energy', CAST('{}' AS BLOB));
INSERT INTO memory VALUES ('key', CAST('{"a":1}' AS BLOB), NULL);
PRAGMA user_version = 1;
COMMIT;
