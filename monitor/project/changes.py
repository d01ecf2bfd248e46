"""What a change of settings means for the lines that were read under the old ones."""

import os
from collections import Counter
from collections.abc import Sequence
from typing import Literal

from msgspec import structs

from monitor.config.changes import changed_keys, sources_of
from monitor.config.project import READING_KEYS, ProjectSettings
from monitor.domain.events import Batch, Span
from monitor.domain.instants import DAWN, MINUTE, NEVER, SECOND, instant_of
from monitor.domain.words import printable
from monitor.project.records import Records
from monitor.sources.source import FileStatus
from monitor.store.activity import StoredActivity
from monitor.store.events import BEGINNING
from monitor.store.projects import Epoch, Rereading

__all__ = ["Changes"]

_TIME_KEYS = {"time_format", "timezone"}


class Changes:
    """Reads a build again when a reading key changes, and notices when the sources are others.

    The second reading goes into the next epoch, and takes the first one's place only if it holds
    all that the first did.
    """

    def __init__(self, records: Records) -> None:
        self._records, self._project, self._progress = records, records.project, records.progress
        self._staged = records.lines_of(records.epoch.number + 1) if self.rereading else None

    @property
    def rereading(self) -> bool:
        plan = self._progress.rereading
        return plan is not None and not self._progress.dropped

    def adopt(self, before: ProjectSettings) -> None:
        records, progress = self._records, self._progress
        after = records.setup.settings
        changed = changed_keys(before, after)
        self._project.save_settings(after)
        if dropped := sources_of(before) - sources_of(after):
            self._cancel(keep_plan=True)
            progress.dropped = sorted({*progress.dropped, *dropped})
        reading = [key for key in changed if key in READING_KEYS]
        if reading == ["ignore"] and set(before.ignore) <= set(after.ignore):
            reading = []  # The engine applies it to the stored lines.
        if "clock" in changed and after.clock == "work":
            reading.append("clock")
        if "server_pattern" in changed and records.activity.has_amounts:
            reading.append("server_pattern")
        if reading:
            self._plan(reading)
        if set(changed) - {"logs"}:
            records.outcomes.discard_checkpoints(DAWN)
            progress.quiet_until = progress.reached

    def judge_sources(
        self, files: Sequence[FileStatus], batches: Sequence[Batch]
    ) -> Literal["same", "fewer", "others"]:
        """Takes the first reading after a source was dropped. Logs are known by their content."""
        dropped, self._progress.dropped = self._progress.dropped, []
        read: Counter[str] = Counter()
        for batch in batches:
            read[batch.file] += batch.size
        known = {printable(file.path) for file in files if file.offset > read[file.path]}
        old = set(self._records.activity.files())
        moved = {os.path.basename(file) for file in known - old}
        left = old - {printable(file.path) for file in files}
        lost = any(os.path.exists(f) and os.path.basename(f) not in moved for f in left)
        lost = lost or not all(source.startswith(("logs", "reports")) for source in dropped)
        if self._is_empty() or (known and not lost):
            return "same"
        self._progress.rereading = None
        return "fewer" if known else "others"

    def start_rereading(self) -> None:
        self._staged = self._records.lines_of(self._records.epoch.number + 1)
        for part in self._staged:
            part.clear()
        self._project.shelve_positions()

    def stage(self, batch: Batch) -> None:
        assert self._staged and self._progress.rereading
        (events, activity), file = self._staged, printable(batch.file)
        batch = _from(batch, self._progress.rereading.since)
        events.add(file, batch)
        activity.add(file, batch, open_ended=False)

    def finish_rereading(self) -> bool:
        """True if the new reading stands. If not, the sources go on from their old positions."""
        records, plan, epoch = self._records, self._progress.rereading, self._records.epoch
        assert self._staged and plan
        if not _covers(self._staged[1], records.activity, plan):
            self._progress.unread = plan.build, plan.keys
            self._cancel(keep_plan=False)
            return False
        self._project.unshelve_positions(restore=False)
        identity = epoch.identity or f"{epoch.number}:None"
        if plan.build == epoch.first_build:
            records.outcomes.discard_checkpoints(DAWN - 1)
            records.outcomes.rewind(plan.build)
            records.events.clear()
            records.activity.clear()
            epoch = structs.replace(epoch, number=epoch.number + 1, identity=identity)
        else:
            identity, since = f"{epoch.number}:{plan.since}", plan.since
            epoch = Epoch(epoch.number + 1, plan.build, plan.name, since, None, since, identity)
        self._progress.epoch, self._progress.unread = epoch, (-1, [])
        self._progress.rereading = self._staged = None
        records.open_epoch()
        return True

    def _is_empty(self) -> bool:
        return not self._records.activity.files() and not self._records.events.any_after(BEGINNING)

    def _plan(self, keys: list[str]) -> None:
        progress, result = self._progress, self._project.result()
        plan = progress.rereading
        if plan is None:
            build, earlier = progress.unread
            banner = progress.build > progress.epoch.first_build and result and result.started
            since = instant_of("started", banner, None) if banner else self._beginning()
            first = progress.build if banner else progress.epoch.first_build
            plan = Rereading(
                earlier * (build == first), since, first, result.build if result else None
            )
        plan = structs.replace(plan, keys=list(dict.fromkeys([*plan.keys, *keys])))
        # New times would not show where the build began, and an arrival cannot be had again.
        retimed = _TIME_KEYS & set(plan.keys) and plan.since != DAWN
        arrival = self._records.setup.settings.time_format == "arrival"
        if (retimed or arrival) and not self._is_empty():
            progress.unread = plan.build, plan.keys
            self._cancel(keep_plan=False)
            return
        progress.rereading = plan
        if self.rereading:
            self.start_rereading()

    def _beginning(self) -> int:
        """Where the lines of the build before a reset end."""
        floor = self._records.epoch.floor
        if floor == DAWN:
            return DAWN
        return max(floor, min(_first(self._records.activity, floor), floor + SECOND + 1))

    def _cancel(self, *, keep_plan: bool) -> None:
        if self._staged:
            for part in self._staged:
                part.clear()
            self._project.unshelve_positions(restore=True)
        self._staged = None
        self._progress.rereading = self._progress.rereading if keep_plan else None


def _from(batch: Batch, since: int) -> Batch:
    if since == DAWN:
        return batch
    return Batch(
        batch.file,
        events=[event for event in batch.events if event.time >= since],
        spans=[Span(max(start, since), end) for start, end in batch.spans if end >= since],
        sequels=batch.sequels,
        uncounted=[match for match in batch.uncounted if match.time >= since],
        work=[work for work in batch.work if work.time >= since],
        durations=[work for work in batch.durations if work.time >= since],
        traffic=[minute for minute in batch.traffic if minute.minute > since - MINUTE],
        unwatched=batch.unwatched,
    )


def _first(activity: StoredActivity, since: int) -> int:
    spans = (presence.extent(since) for presence in activity.servers.values())
    return min((span.start for span in spans if span), default=NEVER)


def _covers(new: StoredActivity, old: StoredActivity, plan: Rereading) -> bool:
    """Whether the second reading found all the lines and cases of the first."""
    since = plan.since
    if new.total("durations", since) < old.total("durations", since):
        return False
    now, then = (
        {minute: lines for minute, lines, _ in each.traffic(since - MINUTE + 1, NEVER)}
        for each in (new, old)
    )
    if _TIME_KEYS & set(plan.keys):
        return sum(now.values()) >= sum(then.values()) and bool(now or not old.files())
    # A store of format 1 has no traffic, but does show when its lines began.
    first = min([_first(new, since), *now])
    return first <= _first(old, since) and all(now.get(at, 0) >= then[at] for at in then)
