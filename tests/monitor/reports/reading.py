"""Reads reports as `analyze` does, and sums up what they gave."""

from pathlib import Path
from types import SimpleNamespace

from monitor.domain.events import FLAKY, Batch
from monitor.logs.options import ReadOptions
from monitor.reports.counted import Counted
from monitor.reports.read import is_report, read_whole_report

DATA = Path(__file__).parents[2] / "data"


def read(*paths, **options):
    counted, items = Counted(), []
    for path in map(str, paths):
        assert is_report(path)
        items += read_whole_report(path, ReadOptions(**options), counted)
    batches = [item for item in items if isinstance(item, Batch)]
    matches = [event for batch in batches for event in batch.events]
    return SimpleNamespace(
        matches=matches,
        texts=[match.text for match in matches],
        flaky=[match.text.split('"')[1] for match in matches if match.marks & FLAKY],
        times=[work.time for batch in batches for work in batch.work],
        work=sum(work.amount for batch in batches for work in batch.work),
        seconds=sum(work.amount for batch in batches for work in batch.durations) / 1e6,
        problems=[item for item in items if not isinstance(item, Batch)],
    )


def saved(folder, content, name="report"):
    (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return folder / name
