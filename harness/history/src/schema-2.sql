-- What a run was given. Its folder may be used again, and most runs are given the same.
CREATE TABLE conditions (
    key INTEGER PRIMARY KEY,
    json TEXT NOT NULL UNIQUE
);
ALTER TABLE runs ADD COLUMN conditions INTEGER REFERENCES conditions;
-- The images that a run put on its boards, or found there.
CREATE TABLE images (
    run INTEGER NOT NULL REFERENCES runs,
    sha256 TEXT NOT NULL,
    PRIMARY KEY (sha256, run)
);
