"""Judging from its recent records whether a log is understood, for each program that writes it."""

import re

from monitor.domain.events import Span
from monitor.domain.instants import HOUR, SECOND
from monitor.logs.activity import Activity
from monitor.logs.own_lines import TRACE, Entry
from monitor.logs.state import Doubt, Record, State, Tally

__all__ = ["CLOCK_CUE", "FORGIVEN", "STRAYS", "Guard", "is_system"]

_SYSTEM_PROGRAMS = re.compile(
    r"systemd.*|\(.*\)|kernel|init|(?i:cron)d?|anacron|CROND|run-parts|sshd.*|sudo|su|login|dbus.*"
    r"|r?syslog.*|NetworkManager|nm-dispatcher|networkd.*|dhclient|dhcpcd|ntpd|chronyd|snapd|audit.*"
    r"|polkitd|udisksd|avahi-daemon|wpa_supplicant|smartd|cloud-init|apt.*|dnf|yum|fwupd.*|logrotate"
    r"|containerd|dockerd|irqbalance|multipathd|[Pp]ackage[Kk]it.*|postfix|fstrim|50-motd-news"
)

# A record with no level adds one to its program's score, and one with a level takes off a quarter.
# The score reaches `_BLIND` only where some three records in four have none.
_BLIND = 6
_HIGHEST = 32
_LASTING = 30 * SECOND
"""A shorter burst is a banner or a dump."""
_FORGOTTEN = 25 * HOUR
_PROGRAMS = 64

STRAYS = 200
"""The weight of lines with no time at which the format has changed."""
_TIMELIKE, _LEVELLED, _PROSE = 40, 20, 1
FORGIVEN = _LEVELLED // _PROSE
"""So many lines of prose leave no trace, once any line with a time has followed."""
_HABIT = 2
CLOCK_CUE = r"\d[:.h]\d\d[:.m]\d\d"
_CLOCK = re.compile(rf"{CLOCK_CUE}(?![.\d]\d*\.)")
_NAME = re.compile(r"[\w.@-]*", re.ASCII)


def is_system(entry: Entry) -> bool:
    """Whether a line is from one of the machine's own services, which are not being tested."""
    return _SYSTEM_PROGRAMS.fullmatch(entry.program.partition("/")[0]) is not None


def _program_of(entry: Entry) -> str:
    """The name under which a line's writer is judged. It stands in the line as it does here."""
    name = _NAME.match(entry.program.removeprefix("/").rpartition("/")[2][:64])
    return name[0] if name else ""


class Guard:
    """Keeps the scores. A stretch that was not understood earns no test time, even once it ends."""

    def __init__(self, state: State, activity: Activity) -> None:
        self._state = state
        self._activity = activity

    def levelled(self, entry: Entry) -> None:
        """Take a record that was understood."""
        program = _program_of(entry)
        if doubt := self._state.doubts.get(program):
            doubt.score = doubt.score * 3 // 4
            if not doubt.score:
                self._drop(program)

    def unlevelled(self, entry: Entry) -> None:
        """Take a record with a time and no level."""
        state, program = self._state, _program_of(entry)
        if program in state.explained:
            return
        if not state.has_levels:
            state.unlevelled.add(state.lines, entry.line)
        time = state.clock.doubted or state.clock.time
        if time is None or is_system(entry):
            return
        if program not in state.doubts and len(state.doubts) >= _PROGRAMS:
            program = ""
        doubt = state.doubts.setdefault(program, Doubt(time, time))
        doubt.score, doubt.last = min(_HIGHEST, doubt.score + 1), max(time, doubt.last)
        doubt.lines.add(state.lines, entry.line)
        nearly_all = 4 * doubt.lines.count >= 3 * state.lines  # Of a file too short for a score.
        doubt.blind |= (
            doubt.score >= _BLIND or nearly_all
        ) and doubt.last - doubt.since >= _LASTING

    def completed(self, entry: Entry) -> None:
        """The level of the last record has come on its second line."""
        if doubt := self._state.doubts.get(_program_of(entry)):
            doubt.score = max(0, doubt.score - 1)
        self.levelled(entry)

    def explain(self, entry: Entry) -> None:
        """The user has said what this program's failures look like."""
        state, program = self._state, _program_of(entry)
        if program not in state.explained and len(state.explained) < _PROGRAMS:
            state.explained.append(program)
            state.doubts.pop(program, None)
            state.has_levels = True

    def timed(self, entry: Entry, before: int | None) -> None:
        """Take a line with a time. `before` is what the file's clock was."""
        state = self._state
        if state.lost_track and before is not None:
            after = state.clock.doubted or state.clock.time or before
            self._activity.unwatched.append(Span(before, max(before, after)))
        state.lost_track = False
        if state.strays:
            blind = state.strays >= STRAYS
            state.mixed = min(_HABIT, state.mixed + (state.stray.count > 0 and not entry.loose))
            state.strays = max(0, state.strays - _LEVELLED) if entry.loose else 0
            time = state.clock.doubted or state.clock.time
            if blind and before is not None and time is not None:
                self._lapse(state.stray, Span(before, max(before, time)))
            if not state.strays:
                state.stray = Tally()
        if state.doubts and state.clock.time is not None:
            for program, doubt in list(state.doubts.items()):
                if state.clock.time - doubt.last > _FORGOTTEN:
                    self._drop(program)

    def untimed(self, entry: Entry, record: Record) -> None:
        """Take a line with no time, in a file that has had times."""
        state, text = self._state, entry.body
        if record.crashed or record.stage or TRACE.match(text):
            return
        if _CLOCK.search(text, 0, 48) or (entry.level and text.lstrip("[")[:1].isdigit()):
            weight = _TIMELIKE
        elif entry.level or entry.fields:
            # Some servers put no time on their own lines, among an application's that have one.
            weight = _LEVELLED if state.mixed < _HABIT else _PROSE
        else:
            weight = 0 if record.failed or record.matched else _PROSE
        state.strays = min(4 * STRAYS, state.strays + weight)
        if weight > _PROSE or (weight and not state.stray.example):
            state.stray.add(state.lines, entry.line)
            state.stray.count -= weight == _PROSE

    def _drop(self, program: str) -> None:
        doubt = self._state.doubts.pop(program)
        if doubt.blind:
            self._lapse(doubt.lines, Span(doubt.since, doubt.last))

    def _lapse(self, lines: Tally, stretch: Span) -> None:
        self._state.lapses.add(lines.number, lines.example)
        self._activity.unwatched.append(stretch)
