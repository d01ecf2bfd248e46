"""Telling a person what could not be made of a file."""

from collections.abc import Iterator

from monitor.domain.events import Problem
from monitor.logs.guard import STRAYS
from monitor.logs.limits import LINE_BYTES, OTLP_LINE_BYTES, RECORD_LINES
from monitor.logs.options import ReadOptions
from monitor.logs.state import State, Tally

__all__ = ["problems_of"]

_BANNER_LINES = 3
"""So many lines with no time at the top of a file are no cause for alarm."""
_STAMPED_BANNER_LINES = 2

_Finding = tuple[str, bool, str]


def problems_of(file: str, state: State, options: ReadOptions, finished: bool) -> list[Problem]:
    """The present problems. In a `finished` file, even a few lines not understood get a note."""
    findings = (*_understanding(state, options, finished), *_doubts(state))
    return [Problem(file, code, f"{file}: {text}", blinding) for code, blinding, text in findings]


def _lines(tally: Tally) -> str:
    """Such as "3 lines (first, line 7: 'text')". The quoting disarms control characters."""
    place = f"line {tally.number}: {tally.example!r}"
    return f"1 line ({place})" if tally.count == 1 else f"{tally.count:,} lines (first, {place})"


def _understanding(state: State, options: ReadOptions, finished: bool) -> Iterator[_Finding]:
    remedy = (
        "Set time_format to the log's format, such as '%d/%m/%Y %H:%M:%S'."
        if options.time_format is None
        else f"Check time_format, which is {options.time_format!r}."
    )
    held = sum(event.repeats for event in state.waiting if not event.is_build)
    uncounted = f" Matching lines that wait for a time: {held:,}." if held else ""
    if not state.last_stamped and state.unread.count:
        blinding = state.unread.count > _BANNER_LINES or held > 0 or options.wary
        if blinding or finished:
            text = f"no readable time in {_lines(state.unread)}.{uncounted} {remedy}"
            hint = "If its lines have no times, follow it with `relmon run --time-format arrival`."
            yield "no_time", blinding, f"{text} {hint}"
    elif state.strays >= STRAYS:
        place = f"line {state.stray.number} ({state.stray.example!r})"
        yield "no_time", True, f"the format has changed: no readable time from {place}. {remedy}"
    elif state.last_stamped and state.lines - state.last_stamped > RECORD_LINES:
        yield "no_time", True, f"no readable time since line {state.last_stamped}. {remedy}"
    elif state.wild.count and state.clock.time is None and state.clock.doubted is None:
        yield (
            "no_time",
            True,
            f"the only times, in {_lines(state.wild)}, are before 1980 or in the future. "
            f"Set the clock of the machine that writes the log. {remedy}",
        )
    if state.ambiguous.count:
        unsettled = state.calendar.order is None and options.time_format is None
        outcome = (
            f"{uncounted} Set time_format, such as '%d/%m/%Y %H:%M:%S' or '%m/%d/%Y %H:%M:%S'."
            if unsettled
            else " Those lines earned no test time; with time_format set, such lines do."
        )
        text = f"the day cannot be told from the month in {_lines(state.ambiguous)}.{outcome}"
        yield "ambiguous_date", unsettled, text
    if options.match is None and not state.has_levels and state.unlevelled.count:
        blinding = state.unlevelled.count > _STAMPED_BANNER_LINES or options.wary
        if blinding or finished:
            yield (
                "no_level",
                blinding,
                f"no level, such as INFO or ERROR, was found in {_lines(state.unlevelled)}, so "
                "failures cannot be told from other lines. Set match to a pattern that fits them.",
            )
    elif blind := [each for each in state.doubts.items() if each[1].blind]:
        program, doubt = blind[0]
        yield (
            "no_level",
            True,
            f"most recent records{f' of {program}' * bool(program)} have no readable level: "
            f"{_lines(doubt.lines)}. Their failures cannot be told from other lines. Set "
            "also_match to a pattern that fits those failures, or ignore to one that fits the "
            "lines if they do not matter.",
        )
    if state.suspect and state.suspect.likely and options.match is None:
        yield (
            "open_trace",
            True,
            f"the log ends in a traceback under a warning ({state.suspect.event.text[:120]!r}). "
            "The next line will show whether the program lived on. If it is harmless, set ignore.",
        )
    if state.broken.count:
        yield (
            "broken_records",
            True,
            f"the OpenTelemetry records in {_lines(state.broken)} cannot be read: the line is "
            f"damaged, or over {OTLP_LINE_BYTES >> 20} MiB. Use a whole copy, or smaller batches.",
        )
    if state.timeouts.count:
        yield (
            "slow_pattern",
            True,
            f"{state.slow_key} ran out of time on {_lines(state.timeouts)}, so failures may have "
            "been missed. Write it without look-arounds or back-references.",
        )


def _doubts(state: State) -> Iterator[_Finding]:
    if state.lapses.count:
        yield (
            "format_changed",
            False,
            f"from line {state.lapses.number} ({state.lapses.example!r}), records had no readable "
            "time or level for a while. Such stretches earned no test time, and may hide failures.",
        )
    if state.untimed.count and state.last_stamped:
        yield (
            "untimed_match",
            False,
            f"{_lines(state.untimed)} matched with no readable time, and counted at the nearest "
            "time in the file. Set time_format if there is a time, or ignore if it is no failure.",
        )
    if state.wild.count:
        yield (
            "wild_time",
            False,
            f"the time in {_lines(state.wild)} is far from the rest, and earned no test time. Any "
            "failure there counts at the file's own time. Check the clock of the writer.",
        )
    if state.clock.leaps:
        yield (
            "long_jump",
            False,
            f"the time in {_lines(state.doubted_line)} is over 30 days past the line before, and "
            "earns no test time until another line agrees with it.",
        )
    if state.behind.count:
        yield (
            "late_lines",
            False,
            f"the time in {_lines(state.behind)} is over an hour behind an earlier line, and "
            "earned no test time. Check the clock of the writer, and timezone.",
        )
    if state.ahead.count or state.clock.ahead:
        tally = state.ahead if state.ahead.count else state.doubted_line
        yield (
            "time_ahead",
            False,
            f"times are ahead of this machine's clock, from line {tally.number} "
            f"({tally.example!r}). Set timezone to the log's zone, or check the writer's clock.",
        )
    if state.calendar.assumed:
        text = f"read the date {state.calendar.assumed}. If that is wrong, set time_format."
        yield "assumed_year", False, text
    if state.calendar.dateless:
        yield (
            "no_date",
            False,
            "times have no date, so days are inferred from when the file was written, and a "
            "silence of a day or more goes unseen. Add the date to the log's format.",
        )
    if state.cut.count:
        yield (
            "long_line",
            False,
            f"only the first {LINE_BYTES >> 20} MiB was read of {_lines(state.cut)}. "
            "Have the writer shorten such lines if a failure can show later in them.",
        )
