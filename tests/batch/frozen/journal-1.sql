-- A journal in the form of release 0.1.0, stopped after its first file. The folder is filled in.
CREATE TABLE job (settings TEXT NOT NULL);
CREATE TABLE files (path BLOB NOT NULL UNIQUE, stamp BLOB NOT NULL, seen INTEGER NOT NULL,
                    failed INTEGER NOT NULL DEFAULT 0, again INTEGER NOT NULL DEFAULT 0, row TEXT);
INSERT INTO job VALUES ('{"task": "rhythm", "folder": "", "version": "0.1.0", "fs": 250.0, "lead": null, "start": null, "stop": null, "features": [], "gallery": null, "gallery_stamp": null, "fmr": null}');
INSERT INTO files VALUES (CAST('a.npy' AS BLOB), X'a0edc96ed03b9e3a9f5a0335', 1, 0, 0, '{"path": "a.npy", "fs": 250.0, "heart_rate": 1.0, "nn_rmssd_ms": null}');
INSERT INTO files VALUES (CAST('b.npy' AS BLOB), X'a0edc96ed03b9e3a9f5a0335', 1, 0, 0, NULL);
PRAGMA application_id = 1162037058;
PRAGMA user_version = 1;
