"""Reads a column of numbers or durations, whatever its decimal mark and digit grouping."""

import math
import re
from dataclasses import dataclass
from itertools import pairwise

from monitor.tables.grid import Cell, StoredNumber, bad_cell
from monitor.tables.headings import UNITS, words

__all__ = ["Numbers", "is_clock", "is_number", "read_numbers", "whole_number"]

_SPACERS = " \u00a0\u202f\u2009'’"
_AMOUNT = re.compile(
    rf"'?([-+−]?(?:\d{{1,3}}(?:[{_SPACERS}]\d{{3}})+(?:[.,]\d*)?|\d+(?:[.,]\d+)*\.?|[.,]\d+)"
    r"(?:[eE][-+]?\d{1,3})?)\s?([^\W\d_]*)"
)
_CLOCK = re.compile(
    r"(?:(\d{1,6})(?: days?,? |d ?|\.))?(\d{1,9}):([0-5]\d)(?::([0-5]\d(?:[.,]\d{1,9})?))?"
)
_PLAIN = re.compile(r"[0-9]{1,30}(?:\.[0-9]{1,30})?")
_WHOLE = re.compile(r"(\d{1,18})(?:[.,](?:0{0,2}|0{4,}))?")
_SCIENTIFIC = re.compile(r"\d(?:[.,]\d{1,30})?[eE]\+?0?\d")
_EITHER = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_WRITTEN = {
    ".": re.compile(r"(?:\d*|\d{1,3}(?:,\d{2,3})*,\d{3})(?:\.\d*)?(?:[eE].*)?"),
    ",": re.compile(r"(?:\d*|\d{1,3}(?:\.\d{3})+)(?:,\d*)?(?:[eE].*)?"),
}
_OTHER = {".": ",", ",": "."}
_NO_SPACERS = str.maketrans("−", "-", _SPACERS + "+")
_FULL_WIDTH = str.maketrans("０１２３４５６７８９．，：", "0123456789.,:")


@dataclass(frozen=True)
class Numbers:
    values: list[float]
    resolution: float
    unit: float | None = None  # where the cells themselves show it
    note: str | None = None


def is_clock(text: str) -> bool:
    return _CLOCK.fullmatch(text) is not None


def is_number(text: str) -> bool:
    """Whether a cell is written like a number or a duration."""
    if not text.isascii():
        text = text.translate(_FULL_WIDTH)
    match = _AMOUNT.fullmatch(text) if len(text) < 64 else None
    if match is None:
        return is_clock(text)
    digits = match[1].translate(_NO_SPACERS).lstrip("-")
    return (not match[2] or match[2].lower() in UNITS) and any(
        written.fullmatch(digits) for written in _WRITTEN.values()
    )


def whole_number(text: str) -> int | None:
    """The value of `12`, `12.0` or `1.2e+01`. `12.000` may have a thousands separator."""
    if match := _WHOLE.fullmatch(text):
        return int(match[1])
    if _SCIENTIFIC.fullmatch(text) and (value := float(text.replace(",", "."))).is_integer():
        return int(value)
    return None


def read_numbers(
    cells: list[Cell], heading: str, separator: str, time_format: str | None = None
) -> Numbers:
    texts = [text for _, text in cells]
    if all(map(_PLAIN.fullmatch, texts)) and _mark(cells, separator) == (".", None):
        decimals = max((len(text.partition(".")[2]) for text in texts), default=0)
        return Numbers(list(map(float, texts)), 10.0**-decimals)
    cells = [(row, text if text.isascii() else text.translate(_FULL_WIDTH)) for row, text in cells]
    if 2 * sum(is_clock(text) for _, text in cells) > len(cells):
        return _read_clocks(cells, heading, time_format)
    return _read_amounts(cells, separator)


def _read_amounts(cells: list[Cell], separator: str) -> Numbers:
    bare: list[Cell] = []
    units: list[float | None] = []
    for cell in cells:
        match = _AMOUNT.fullmatch(cell[1]) if is_number(cell[1]) else None
        if match is None:
            raise bad_cell(cell, "is not a number. Correct the cell or delete the row.")
        digits = match[1].translate(_NO_SPACERS)
        if digits.startswith("-") and re.match(r"-[0.,]*[1-9]", digits):
            raise bad_cell(cell, "is negative, which a failure time cannot be. Correct the cell.")
        stored = isinstance(cell[1], StoredNumber)
        bare.append((cell[0], (StoredNumber if stored else str)(digits.lstrip("-"))))
        units.append(UNITS.get(match[2].lower()))

    named = set(units) - {None}
    if len(named) > 1 and None in units:
        raise bad_cell(cells[units.index(None)], "has no unit, and the other rows differ. Add one.")
    mark, note = _mark(bare, separator)
    values, steps = [], []
    for cell, (_, digits), unit in zip(cells, bare, units, strict=True):
        if not isinstance(digits, StoredNumber):
            if not _WRITTEN[mark].fullmatch(digits):
                raise bad_cell(
                    cell, f"does not use the decimal mark {mark!r} of the other rows. Retype it."
                )
            digits = digits.replace(_OTHER[mark], "").replace(",", ".")
        scale = unit if unit and len(named) > 1 else 1.0
        value = float(digits) * scale
        if not value < 1e100:
            raise bad_cell(cell, "is too large to be a failure time. Correct the cell.")
        values.append(value)
        steps.append(_step(digits) * scale)
    unit = 1.0 if len(named) > 1 else next(iter(named), None)
    return Numbers(values, min(steps, default=1.0), unit, note)


def _step(digits: str) -> float:
    mantissa, _, exponent = digits.lower().partition("e")
    fraction = mantissa.partition(".")[2]
    # Scientific notation pads with zeros that say nothing of the precision.
    decimals = len(fraction.rstrip("0") if exponent else fraction) - int(exponent or 0)
    return math.pow(10, -min(max(decimals, 0), 300))


def _mark(cells: list[Cell], separator: str) -> tuple[str, str | None]:
    """The column's decimal mark, and a note if `1,234` had to be read one way of two."""
    doubtful: list[Cell] = []
    whole: list[str] = []
    for cell in cells:
        text = cell[1]
        if isinstance(text, StoredNumber):
            continue
        if _EITHER.fullmatch(text):
            doubtful.append(cell)
        elif "." in text or "," in text:
            return ("." if _WRITTEN["."].fullmatch(text) else ","), None
        else:
            whole.append(text)
    if not doubtful:
        return ".", None

    example = doubtful[0][1]
    mark = example[-4]
    if any(len(text) > 3 for text in whole) or (mark == "." and separator == ","):
        return mark, None
    as_decimal = [float(text.replace(",", ".")) for _, text in cells]
    as_grouped = [float(re.sub("[.,]", "", text)) for _, text in cells]
    if _rises(as_grouped) and not _rises(as_decimal) and len(whole) > 1:
        return _OTHER[mark], f"The {mark!r} in {example} was read as a thousands separator."
    if mark == "," and separator == ",":
        return ".", f"The ',' in {example} was read as a thousands separator."
    if len(doubtful) > len(whole) or (_rises(as_decimal) and not _rises(as_grouped)):
        if mark == "." and separator != ";":
            return ".", None
        if mark == "," and separator == ";":
            return ",", f"The ',' in {example} was read as a decimal mark."
    raise bad_cell(
        doubtful[0],
        f"could be {example.replace(mark, '')} or a decimal fraction. Save the column without "
        f"thousands separators, or, if it is a fraction, write it as {example}0.",
    )


def _rises(values: list[float]) -> bool:
    return all(a <= b for a, b in pairwise(values))


def _read_clocks(cells: list[Cell], heading: str, time_format: str | None) -> Numbers:
    """Durations such as 26:05:30, in seconds."""
    hint = time_format or words(heading)
    minutes_first = bool(re.search(r"^%M:%S|(?<!h )\b(?:mm? ss|min sec)\b", hint))
    hours_first = bool(re.search(r"^%H:%M|\b(?:hh? mm|h|hrs?|hours?)\b", hint))
    values, step = [], 60.0
    for cell in cells:
        match = _CLOCK.fullmatch(cell[1])
        if match is None:
            raise bad_cell(cell, "is not a duration like the others (h:mm:ss). Correct the cell.")
        days, hours, minutes, seconds = match.groups()
        if seconds is None and minutes_first:
            hours, minutes, seconds = "0", hours, minutes
        elif seconds is None and not hours_first:
            raise bad_cell(
                cell,
                "could be hours and minutes, or minutes and seconds. "
                "Give --time-format '%H:%M' or --time-format '%M:%S'.",
            )
        value = float(((int(days or 0) * 24 + int(hours)) * 60 + int(minutes)) * 60)
        if seconds is not None:
            seconds = seconds.replace(",", ".")
            value, step = value + float(seconds), min(step, _step(seconds))
        values.append(value)
    return Numbers(values, step, 1.0, f"{cells[0][1]} was read as a duration, not a time of day.")
