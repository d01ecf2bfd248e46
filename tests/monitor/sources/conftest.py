from contextlib import ExitStack, closing

import pytest

from monitor.sources.journal.feed import JournalFeed
from monitor.sources.nats.feed import NatsFeed
from tests.monitor.sources.polling import Poller


@pytest.fixture
def follow(monkeypatch):
    for feed in (JournalFeed, NatsFeed):
        monkeypatch.setattr(feed, "interval", 0.02)
    with ExitStack() as stack:
        yield lambda **keys: stack.enter_context(closing(Poller(**keys)))
