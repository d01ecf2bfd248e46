"""Tells a project that its control, which is another project, has read something."""

import sqlite3

__all__ = ["control_of", "follow_control", "has_change", "take_change", "tell_followers"]


def follow_control(db: sqlite3.Connection, project: int, control: str | None) -> None:
    """A change that the project has not yet taken stays, if the control is the same."""
    db.execute("DELETE FROM controls WHERE project = ? AND control IS NOT ?", (project, control))
    if control is not None:
        db.execute("INSERT OR IGNORE INTO controls VALUES (?, ?, NULL)", (project, control))


def control_of(db: sqlite3.Connection, project: int) -> list[str]:
    """Its name, if the project has one that is in the store."""
    query = "SELECT control FROM controls JOIN projects ON name = control WHERE project = ?"
    return [name for (name,) in db.execute(query, (project,))]


def has_change(db: sqlite3.Connection, project: int) -> bool:
    query = "SELECT 1 FROM controls WHERE project = ? AND changed NOTNULL"
    return db.execute(query, (project,)).fetchone() is not None


def tell_followers(db: sqlite3.Connection, control: str, since: int) -> None:
    query = "UPDATE controls SET changed = min(coalesce(changed, ?1), ?1) WHERE control = ?2"
    db.execute(query, (since, control))


def take_change(db: sqlite3.Connection, project: int) -> int | None:
    """The instant after which the control has changed, if it has since the last call."""
    row = db.execute("SELECT changed FROM controls WHERE project = ?", (project,)).fetchone()
    if row is None or row[0] is None:
        return None
    db.execute("UPDATE controls SET changed = NULL WHERE project = ?", (project,))
    return int(row[0])
