"""Feeding a parser as the follower does, and gathering what it gives."""

from collections import Counter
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
    uncounted: list = field(default_factory=list)
    unwatched: list = field(default_factory=list)
    work: Counter = field(default_factory=Counter)
    traffic: dict = field(default_factory=dict)

    def feed(self, data, more=False):
        data = data.encode() if isinstance(data, str) else data
        return self.add(self.parser.feed(data, now=self.now, modified=self.modified, more=more))

    def flush(self, final=False):
        return self.add(self.parser.flush(now=self.now, modified=self.modified, final=final))

    def restart(self, options=None):
        self.options = options or self.options
        self.parser = LogParser("app.log", self.options, self.parser.snapshot())
        return self

    def add(self, batch):
        for sequel in batch.sequels:
            alike = [n for n, event in enumerate(self.events) if event[:3] == sequel[:3]]
            if alike:
                self.events[alike[-1]] = sequel
        self.uncounted += batch.uncounted
        self.unwatched += batch.unwatched
        self.work.update(dict(batch.work))
        for minute, lines, shapes in batch.traffic:
            before = self.traffic.get(minute, (0, 0))
            self.traffic[minute] = (before[0] + lines, before[1] | shapes)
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
        tallies = self.uncounted, self.unwatched, self.work, self.traffic
        return self.events, self.spans, self.problems, *tallies


def start(now=NOW, modified=None, skim=True, **options):
    options = ReadOptions(**{"timezone": "UTC", **options})
    return Reading(LogParser("app.log", options, skim=skim), options, now, modified or now)


def read(*lines, **options):
    """Read these whole lines in one piece."""
    return start(**options).feed("".join(line + "\n" for line in lines))
