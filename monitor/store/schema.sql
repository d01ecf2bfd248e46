-- Format 2. Instants are microseconds since 1970; `time` is test time in the project's unit.

CREATE TABLE heartbeat (id INTEGER PRIMARY KEY CHECK (id = 1), at INTEGER NOT NULL);

-- JSON: the daemon's configuration file, and the keys that its flags override.
CREATE TABLE origin (id INTEGER PRIMARY KEY CHECK (id = 1), body BLOB NOT NULL);

CREATE TABLE projects (
    id INTEGER PRIMARY KEY,
    name TEXT NOT NULL UNIQUE,
    watched INTEGER NOT NULL DEFAULT 1,  -- 0 once it has left the configuration
    settings BLOB NOT NULL,              -- JSON
    progress BLOB,                       -- JSON: the epoch, and what has been announced
    result BLOB                          -- JSON: the RESULT without its lists
);

CREATE TABLE resets (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    project INTEGER NOT NULL,
    build TEXT
);

-- What a command has asked the daemon to look at: the builds from `rework` on, if that is set.
CREATE TABLE requests (project INTEGER PRIMARY KEY, rework INTEGER);

-- A waiver holds for the builds from `first_build` to `last_build`, which is null while it stands.
CREATE TABLE waivers (
    project INTEGER NOT NULL,
    fault INTEGER NOT NULL,
    reason TEXT NOT NULL,
    until INTEGER,
    first_build INTEGER NOT NULL,
    last_build INTEGER
);

CREATE TABLE silences (project INTEGER PRIMARY KEY, until INTEGER NOT NULL);

-- `changed` is the instant after which the control's lines are not what the project has seen.
CREATE TABLE controls (project INTEGER PRIMARY KEY, control TEXT NOT NULL, changed INTEGER);

-- What was read. Everything in the next section can be computed again from it.

-- While a project's sources are read again, its old positions wait under the negative of its id.
CREATE TABLE positions (
    project INTEGER NOT NULL,
    key TEXT NOT NULL,
    state BLOB NOT NULL,
    PRIMARY KEY (project, key)
);

CREATE TABLE chunks (
    id INTEGER PRIMARY KEY,
    project INTEGER NOT NULL,
    epoch INTEGER NOT NULL,
    file TEXT NOT NULL,
    first INTEGER NOT NULL,
    last INTEGER NOT NULL,
    worded_from INTEGER,  -- the first event that still has its line
    size INTEGER NOT NULL,
    marks INTEGER NOT NULL,
    body BLOB NOT NULL    -- zlib of MessagePack: the events, in time order
);
CREATE INDEX chunks_by_end ON chunks (project, epoch, last);

CREATE TABLE lanes (
    id INTEGER PRIMARY KEY,
    project INTEGER NOT NULL,
    epoch INTEGER NOT NULL,
    kind TEXT NOT NULL,  -- of a file's spans, or of a server's amounts
    name TEXT NOT NULL,
    UNIQUE (project, epoch, kind, name)
);

CREATE TABLE spans (
    lane INTEGER NOT NULL,
    first INTEGER NOT NULL,
    last INTEGER NOT NULL,
    PRIMARY KEY (lane, first)
) WITHOUT ROWID;

CREATE TABLE amounts (
    lane INTEGER NOT NULL,
    at INTEGER NOT NULL,
    amount INTEGER NOT NULL,
    PRIMARY KEY (lane, at)
) WITHOUT ROWID;

CREATE TABLE traffic (
    project INTEGER NOT NULL, epoch INTEGER NOT NULL, minute INTEGER NOT NULL,
    lines INTEGER NOT NULL, shapes INTEGER NOT NULL,
    PRIMARY KEY (project, epoch, minute)
) WITHOUT ROWID;

-- What the engine made of it. Going back to a checkpoint deletes the later (build, serial).

CREATE TABLE checkpoints (
    project INTEGER NOT NULL,
    at INTEGER NOT NULL,
    event INTEGER NOT NULL,
    build INTEGER NOT NULL,
    serial INTEGER NOT NULL,
    age INTEGER NOT NULL,  -- counts the checkpoints before it, for thinning
    state BLOB NOT NULL,
    PRIMARY KEY (project, at, event)
);

CREATE TABLE faults (id INTEGER PRIMARY KEY, signature TEXT NOT NULL UNIQUE);

CREATE TABLE failures (
    project INTEGER NOT NULL, build INTEGER NOT NULL, serial INTEGER NOT NULL,
    failure INTEGER,   -- null for the repeat of a fault, or a waived one
    incident INTEGER,  -- null unless the rules counted it
    time REAL NOT NULL,
    at INTEGER NOT NULL,
    event INTEGER NOT NULL,
    fault INTEGER NOT NULL,
    PRIMARY KEY (project, build, serial)
) WITHOUT ROWID;

CREATE TABLE tallies (
    project INTEGER NOT NULL, build INTEGER NOT NULL, fault INTEGER NOT NULL,
    count INTEGER NOT NULL,
    incidents INTEGER NOT NULL,
    first INTEGER NOT NULL,
    last INTEGER NOT NULL,
    example INTEGER NOT NULL,  -- the first one's event
    PRIMARY KEY (fault, project, build)
) WITHOUT ROWID;
CREATE INDEX tallies_by_build ON tallies (project, build);

CREATE TABLE sprt_rows (
    project INTEGER NOT NULL, build INTEGER NOT NULL, serial INTEGER NOT NULL,
    failure INTEGER NOT NULL, time REAL NOT NULL, accept_at REAL, reject_at REAL,
    PRIMARY KEY (project, build, serial)
) WITHOUT ROWID;

CREATE TABLE decisions (
    project INTEGER NOT NULL, build INTEGER NOT NULL, serial INTEGER NOT NULL,
    verdict TEXT NOT NULL, failure INTEGER NOT NULL, time REAL NOT NULL,
    PRIMARY KEY (project, build, serial)
) WITHOUT ROWID;

CREATE TABLE points (
    project INTEGER NOT NULL, build INTEGER NOT NULL, serial INTEGER NOT NULL,
    failure INTEGER NOT NULL, value REAL NOT NULL, signal TEXT, time REAL NOT NULL,
    PRIMARY KEY (project, build, serial)
) WITHOUT ROWID;

CREATE TABLE builds (
    project INTEGER NOT NULL, build INTEGER NOT NULL, serial INTEGER NOT NULL,
    name TEXT, verdict TEXT, failures INTEGER NOT NULL, test_time REAL NOT NULL,
    time_unit TEXT NOT NULL, started TEXT, ended TEXT, incidents INTEGER,
    bounds BLOB,  -- JSON: where its events are; null for one that saw no testing to speak of
    PRIMARY KEY (project, build, serial)
) WITHOUT ROWID;

-- What people were told. This is never taken back.

CREATE TABLE alerts (
    number INTEGER PRIMARY KEY,
    id TEXT NOT NULL UNIQUE,
    project INTEGER NOT NULL,
    at INTEGER NOT NULL,
    body BLOB NOT NULL,       -- JSON: the ALERT
    state TEXT NOT NULL,      -- 'held', 'sent', 'folded' into a digest, or itself a 'digest'
    released INTEGER          -- when it entered the outbox
);
CREATE INDEX alerts_by_project ON alerts (project);
CREATE INDEX alerts_held ON alerts (project) WHERE state = 'held';
CREATE INDEX alerts_released ON alerts (project, released) WHERE released IS NOT NULL;

CREATE TABLE outbox (
    number INTEGER PRIMARY KEY AUTOINCREMENT,
    channel TEXT NOT NULL,
    alert INTEGER NOT NULL
);
CREATE INDEX outbox_by_channel ON outbox (channel);

CREATE TABLE channels (
    name TEXT PRIMARY KEY,
    delivered INTEGER NOT NULL DEFAULT 0,
    failures INTEGER NOT NULL DEFAULT 0,
    error TEXT
);

CREATE TABLE refusals (channel TEXT NOT NULL, alert INTEGER NOT NULL, reason TEXT NOT NULL);

-- Who already has an alert that is still in the outbox for others.
CREATE TABLE receipts (
    outbox INTEGER NOT NULL, recipient TEXT NOT NULL, PRIMARY KEY (outbox, recipient)
);
