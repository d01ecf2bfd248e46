"""Feeding a parser as the follower does, and gathering what it gives."""

from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta

from monitor.domain.events import Match
from monitor.logs.options import ReadOptions
from monitor.logs.parser import LogParser

EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


def at(time):
    """The instant of a datetime or an ISO text, in UTC unless it says otherwise."""
    time = datetime.fromisoformat(time) if isinstance(time, str) else time
    return (time.replace(tzinfo=time.tzinfo or UTC) - EPOCH) // timedelta(microseconds=1)


NOW = at("2026-03-20 18:00")


@dataclass
class Reading:
    parser: LogParser
    options: ReadOptions
    now: int = NOW
    modified: int = NOW
    events: list = field(default_factory=list)
    raw_spans: list = field(default_factory=list)

    def feed(self, data, more=False):
        data = data.encode() if isinstance(data, str) else data
        return self._add(self.parser.feed(data, now=self.now, modified=self.modified, more=more))

    def flush(self):
        return self._add(self.parser.flush(now=self.now, modified=self.modified))

    def restart(self, options=None):
        self.options = options or self.options
        self.parser = LogParser("app.log", self.options, self.parser.snapshot())
        return self

    def _add(self, batch):
        self.events += batch.events
        self.raw_spans += batch.spans
        return self

    @property
    def matches(self):
        return [event for event in self.events if isinstance(event, Match)]

    @property
    def times(self):
        return [match.time for match in self.matches]

    @property
    def texts(self):
        return [match.text for match in self.matches]

    @property
    def spans(self):
        joined = []
        for start, end in sorted(self.raw_spans):
            if joined and start - joined[-1][1] <= self.options.span_gap:
                joined[-1] = (joined[-1][0], max(end, joined[-1][1]))
            else:
                joined.append((start, end))
        return joined

    @property
    def problems(self):
        return {problem.code: problem for problem in self.parser.problems()}

    @property
    def outcome(self):
        return self.events, self.spans, self.problems


def start(now=NOW, modified=None, skim=True, **options):
    options = ReadOptions(**{"timezone": "UTC", **options})
    return Reading(LogParser("app.log", options, skim=skim), options, now, modified or now)


def read(*lines, **options):
    """Read these whole lines in one piece."""
    return start(**options).feed("".join(line + "\n" for line in lines))
