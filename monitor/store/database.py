"""Opens the store, and refuses one that is damaged or not ours without writing to it."""

import os
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from monitor.domain.errors import RelmonError
from monitor.store.lock import StoreBusyError, locked
from monitor.store.migrations import FORMAT, keep_copy, migrate

__all__ = [
    "FILE_NAME",
    "FORMAT",
    "connect",
    "create_or_open",
    "explain",
    "is_damage",
    "open_existing",
    "scratch",
    "transaction",
]

FILE_NAME = "relmon.db"
_APPLICATION = int.from_bytes(b"rlmn")
_CHECKED_UP_TO = 256 << 20
"""Checking every page of a larger store would delay each start; damage shows when it is read."""


def connect(folder: Path, *, timeout: float = 10.0) -> sqlite3.Connection:
    """One more connection to a store that has been opened and checked."""
    db = _connect(folder / FILE_NAME, "mode=rw", timeout)
    # A power cut may undo the last commits, read positions and all, so they are read again.
    db.execute("PRAGMA synchronous = NORMAL")
    db.execute("PRAGMA journal_size_limit = 67108864")
    return db


def create_or_open(folder: Path) -> sqlite3.Connection:
    """The daemon's connection. The caller holds the folder's lock."""
    path = folder / FILE_NAME
    try:
        version = _inspect(path, thorough=True) if path.exists() else 0
        if 0 < version < FORMAT:
            with closing(_connect(path, "mode=rw", 10.0)) as db:
                keep_copy(db, folder / f"{FILE_NAME}.format-{version}")
                with transaction(db):
                    migrate(db, version)
        elif not version:
            path.touch(mode=0o640)  # SQLite gives its other files the same mode.
            with closing(_connect(path, "mode=rw", 10.0)) as db:
                db.execute("PRAGMA journal_mode = WAL")
                _create(db)
        return connect(folder)
    except sqlite3.Error as error:
        raise explain(error, folder) from None


@contextmanager
def open_existing(folder: Path, *, write: bool = False) -> Iterator[sqlite3.Connection]:
    """A connection for a command, whether the daemon is up or down."""
    path = folder / FILE_NAME
    if os.path.isdir(folder) and not os.access(folder, os.X_OK):
        raise RelmonError(f"{folder}: permission denied; use sudo, or the daemon's own user")
    try:
        if not os.path.exists(path) or not (version := _inspect(path, thorough=False)):
            raise RelmonError(
                f"{path}: no store here; start `relmon run` first, or name the daemon's "
                "--config or --state"
            )
        if version < FORMAT:
            db = _upgraded(folder) if write else _upgraded_copy(path)
        else:
            db = connect(folder) if write else _reader(path)
        with closing(db):
            yield db
    except sqlite3.Error as error:
        raise explain(error, folder) from None


def scratch() -> sqlite3.Connection:
    """An empty store that is gone once closed. SQLite moves it to a temporary file if it grows."""
    db = sqlite3.connect("", isolation_level=None)
    db.execute("PRAGMA cache_size = -65536")
    _create(db)
    return db


@contextmanager
def transaction(db: sqlite3.Connection, *, write: bool = True) -> Iterator[None]:
    """All or nothing; for reading, one consistent view."""
    db.execute("BEGIN IMMEDIATE" if write else "BEGIN")
    try:
        yield
        db.execute("COMMIT")
    except BaseException:
        if db.in_transaction:
            db.execute("ROLLBACK")
        raise


def is_damage(error: sqlite3.Error) -> bool:
    """Whether waiting is no use, as it is for a full disk or a lock."""
    code = getattr(error, "sqlite_errorcode", 0) & 0xFF
    return code in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB)


def explain(error: sqlite3.Error, folder: Path) -> RelmonError:
    if is_damage(error):
        return _damaged(folder / FILE_NAME, str(error))
    return RelmonError(
        f"{folder / FILE_NAME}: {error}; check the free space, the permissions, "
        "and that no other program holds the store"
    )


def _damaged(path: Path, detail: str) -> RelmonError:
    return RelmonError(
        f"{path}: the store is damaged ({detail}) and was left as it is; restore a backup, "
        "or move its folder away to start afresh"
    )


def _connect(path: Path, query: str, timeout: float) -> sqlite3.Connection:
    uri = f"{path.absolute().as_uri()}?{query}"
    return sqlite3.connect(uri, uri=True, timeout=timeout, isolation_level=None)


def _reader(path: Path) -> sqlite3.Connection:
    # With no write-ahead log the file is whole, and one who may not create that log can read it.
    whole = not os.access(path.parent, os.W_OK) and not os.path.exists(f"{path}-wal")
    return _connect(path, "immutable=1" if whole else "mode=ro", 10.0)


def _upgraded(folder: Path) -> sqlite3.Connection:
    try:
        with locked(folder):
            return create_or_open(folder)
    except StoreBusyError:
        raise RelmonError(
            f"{folder}: the daemon on this store is an older relmon; restart it, and try again"
        ) from None


def _upgraded_copy(path: Path) -> sqlite3.Connection:
    """For reading an older store, which stays as it is."""
    db = sqlite3.connect("", isolation_level=None)
    with closing(_reader(path)) as old:
        old.backup(db)
    with transaction(db):
        migrate(db, db.execute("PRAGMA user_version").fetchone()[0])
    return db


def _create(db: sqlite3.Connection) -> None:
    schema = Path(__file__).with_name("schema.sql").read_text(encoding="utf-8")
    marks = f"PRAGMA application_id = {_APPLICATION}; PRAGMA user_version = {FORMAT};"
    db.executescript(f"BEGIN IMMEDIATE; {schema} {marks} COMMIT;")


def _inspect(path: Path, *, thorough: bool) -> int:
    """The store's format, or 0 for an empty file."""
    with closing(_reader(path)) as db:
        (application,) = db.execute("PRAGMA application_id").fetchone()
        (version,) = db.execute("PRAGMA user_version").fetchone()
        if version > FORMAT:
            raise RelmonError(
                f"{path}: the store has format version {version}, newer than this relmon's "
                f"{FORMAT}, and was left as it is; upgrade relmon"
            )
        if not application and not db.execute("SELECT 1 FROM sqlite_master").fetchone():
            return 0
        if application != _APPLICATION or version < 1:
            raise RelmonError(f"{path}: not a relmon store; choose another state folder")
        if thorough and path.stat().st_size <= _CHECKED_UP_TO:
            (finding,) = db.execute("PRAGMA quick_check(1)").fetchone()
            if finding != "ok":
                raise _damaged(path, finding.splitlines()[-1])
    return int(version)
