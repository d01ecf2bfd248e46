"""The ALERT of the JSON interface, and its kinds."""

from typing import Literal, NamedTuple

from msgspec import Struct

__all__ = ["KINDS", "Alert", "Kind", "Raised"]


class Kind(NamedTuple):
    """How one kind of alert is shown and handled."""

    label: str
    tone: Literal["good", "bad", "warn", "none"]
    topic: str | None = None
    """What it gives the standing of. In a storm, the newest on each topic goes out as itself."""


KINDS = {
    "accept": Kind("Accept", "good", "verdict"),
    "reject": Kind("Reject", "bad", "verdict"),
    "regression": Kind("Regression", "warn", "regression"),
    "recovered": Kind("Recovered", "good", "regression"),
    "chart_low": Kind("Too soon", "warn"),
    "chart_high": Kind("Quiet spell", "none"),
    "silent": Kind("Silent log", "warn"),
    "resumed": Kind("Resumed", "good"),
    "incident": Kind("Incident", "warn", "incident"),
    "new_fault": Kind("New fault", "warn"),
    "source_error": Kind("Log problem", "warn", "source"),
    "summary": Kind("Summary", "none"),
}


class Alert(Struct, frozen=True):
    """Something that a person should be told."""

    id: str
    project: str
    build: str | None
    kind: str
    at: str | float
    """A timestamp; for a table without dates, the time in the table's unit."""
    failure: int
    message: str

    @property
    def topic(self) -> str | None:
        # `recovered` ends a source error as well as a regression; only its words tell which.
        if self.kind == "recovered" and self.message.endswith("can be read again."):
            return "source"
        return KINDS[self.kind].topic


class Raised(Struct, frozen=True):
    """An alert and the instant of its cause."""

    instant: int
    build: str
    """The `identity` of its build."""
    alert: Alert
