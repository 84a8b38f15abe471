-- Each row of the old table is the mean of all that one attempt measured under one name. A run keeps
-- its rows there only until it is recorded anew from its journal.
ALTER TABLE measurements RENAME TO means;
CREATE TABLE measurements (
    key INTEGER PRIMARY KEY,
    run INTEGER NOT NULL REFERENCES runs,
    test INTEGER NOT NULL REFERENCES tests,
    number INTEGER NOT NULL, -- the test's number in its run
    attempt INTEGER NOT NULL,
    rig TEXT NOT NULL,
    name TEXT NOT NULL,
    unit TEXT NOT NULL,
    step TEXT NOT NULL, -- this and the next three are an `identity::Origin`
    varies INTEGER NOT NULL,
    step_before TEXT NOT NULL,
    place TEXT NOT NULL
);
CREATE INDEX measurements_of_run ON measurements (run);
CREATE TABLE readings (
    measurement INTEGER NOT NULL REFERENCES measurements,
    nth INTEGER NOT NULL,
    value REAL NOT NULL,
    uncertainty REAL NOT NULL,
    min REAL,
    max REAL,
    PRIMARY KEY (measurement, nth)
) WITHOUT ROWID;

-- Whether the run has its readings, and all the columns below.
ALTER TABLE runs ADD COLUMN detailed INTEGER NOT NULL DEFAULT 0;
-- Whether it planned every test of each of its suites.
ALTER TABLE runs ADD COLUMN unfiltered INTEGER NOT NULL DEFAULT 0;
-- The image that its steps flashed, if they flashed just one.
ALTER TABLE runs ADD COLUMN image TEXT;
ALTER TABLE runs ADD COLUMN image_file TEXT;
-- The suite's file when the test last ran, and whether that was a file of this project.
ALTER TABLE tests ADD COLUMN file TEXT;
ALTER TABLE tests ADD COLUMN file_is_here INTEGER NOT NULL DEFAULT 0;
-- For a flaky pass, the rig on which it did pass.
ALTER TABLE results ADD COLUMN passed_on TEXT;
-- For what did not pass, the file names of the pictures that its steps named, one to a line.
ALTER TABLE results ADD COLUMN pictures TEXT;
