"""Drives a project's sources as the daemon does, keeping what a store would keep."""

import time
from types import SimpleNamespace

from monitor.config.validation import decode_settings, encode_settings, project_settings
from monitor.domain.events import Match
from monitor.domain.instants import clock
from monitor.sources.backlog import Backlog
from monitor.sources.kinds import open_source


class Poller:
    def __init__(self, **keys):
        self.settings = project_settings(keys, "")
        self.saved, self.batches, self.problems = {}, [], []
        self.source = None

    def poll(self, ahead=0):
        self.source = self.source or open_source(self.settings, self.saved)
        poll = self.source.poll(clock() + ahead)
        self.saved = {k: v for k, v in (self.saved | poll.saved).items() if v is not None}
        self.batches += poll.batches
        self.problems = poll.problems
        return poll

    def catch_up(self, ahead=0):
        """Reads all that has been written by now, and gives every failure's text so far."""
        asked, deadline = clock(), time.monotonic() + 60
        while (poll := self.poll(ahead)).more or poll.began < asked:
            assert time.monotonic() < deadline, self.problems
            time.sleep(0.01)
        return [match.text.strip() for match in self.matches]

    def stop(self):
        """The next poll starts from what was saved."""
        if self.source:
            self.source.close()
        self.source = None

    close = stop

    def unread(self, stored=False):
        """What `gate` finds with the daemon down."""
        settings = decode_settings(encode_settings(self.settings)) if stored else self.settings
        result = SimpleNamespace(logs=[], problems=[])
        return Backlog(settings).unread(result, self.saved, running=False)

    @property
    def matches(self):
        return [e for batch in self.batches for e in batch.events if isinstance(e, Match)]

    @property
    def codes(self):
        return {problem.code: problem.blinding for problem in self.problems}
