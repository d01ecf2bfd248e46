"""The shapes of timestamps: the built-in ones, and those given as `time_format`.

Every shape is a regular expression with the groups `minute`, `second`, `point`, `fraction` and
`tail`, in that order and possibly empty. What lies before `minute` and after `tail` fixes the hour.
"""

import re
from dataclasses import dataclass
from functools import cache, lru_cache

from monitor.domain.errors import RelmonError
from monitor.logs.timestamps.months import ENGLISH_WORDS, months_named

__all__ = [
    "AFTERNOON",
    "BUILT_IN",
    "CUSTOM",
    "FIELD",
    "MORNING",
    "REGIONS",
    "WEAK",
    "Shape",
    "custom_shape",
    "shape",
]

CUSTOM = "custom"
FIELD = "epoch-field"
"""An epoch time after other fields, which is known by how many they are."""

MORNING = ("上午", "午前", "오전", "π.μ.", "ÖÖ", "vorm.", "dop.")
AFTERNOON = ("下午", "午後", "오후", "μ.μ.", "ÖS", "nachm.", "odp.")
REGIONS = (
    "Africa",
    "America",
    "Asia",
    "Atlantic",
    "Australia",
    "Etc",
    "Europe",
    "Indian",
    "Pacific",
    "US",
)

# A date inside a word, a path or a file name is not the line's time. One stray byte is no word.
_BEFORE = r"(?:(?<![\w/-])(?<![\w-]\.)|(?<=\A\D))"
_LETTER = r"[^\x00-@\[-`{-\xbf]"
_MONTH = rf"(?P<month>{_LETTER}{{2,12}}+|\d\d?[月월])\.?"
_DAY = r"(?P<day>\d\d?)"
_NTH = r"(?:st|nd|rd|th|\.)?"
_FRACTION = r"(?:(?P<point>[.,]|:(?=\d{1,9}(?!\d)))(?P<fraction>\d+))?(?P<tail>)(?!\d)"
_HALVES = "|".join(map(re.escape, MORNING + AFTERNOON))
# Since version 20, Java puts a narrow space before AM and PM.
_SPACE = r"[ \xa0\u202f]?"
_HALF = rf"(?:{_SPACE}(?P<half>(?:[AP]M|[ap]m)\b|[APap]\.{_SPACE}[Mm]\.|{_HALVES}))?"
_EARLY = rf"(?:(?P<early>{_HALVES}) ?)?"
# After a space, "+03" is an offset, and "+10 items" is not.
_OFFSET = (
    r"[+-](?:[01]\d:?[0-5]\d|(?<! [+-])[01]\d|(?:0\d|1[0-4](?! ?[a-z%]))(?![\w-]|[.:]\d))(?!\d)"
)
_ZONE = (
    rf"(?: ?(?P<zone>(?:UTC|GMT)?{_OFFSET}|(?:UTC|GMT)[+-]\d(?::[03]0)?(?!\d)|(?:Z|UTC|GMT)\b"
    rf"|(?:{'|'.join(REGIONS)})/[A-Z][\w/+-]+))?"
)
_TIME = rf"(?P<hour>\d\d?):(?P<minute>\d\d?):(?P<second>\d\d?){_FRACTION}"
_CLOCK = _TIME + _HALF + _ZONE
_LOOSE_CLOCK = (
    rf"{_EARLY}(?P<hour>\d\d?):(?P<minute>\d\d?)(?::(?P<second>\d\d?))?{_FRACTION}(?!:\d)"
    rf"{_HALF}{_ZONE}"
)
_DOTTED = rf"(?P<hour>\d\d?)\.(?P<minute>\d\d)\.(?P<second>\d\d){_FRACTION}(?!\.\d){_ZONE}"
_PACKED = rf"(?P<hour>\d\d)(?P<minute>\d\d)(?P<second>\d\d){_FRACTION}{_ZONE}"
_EPOCH = (
    r"(?P<epoch>[12]\d{6})(?P<minute>)(?P<second>\d{3})"
    r"(?:(?P<point>\.|(?=(?:\d{3}){1,3}(?!\d)))(?P<fraction>\d+))?(?P<tail>)(?!\w)"
)
_THEN = r"(?:,? +(?:[-@|] |at )?|[\t,;|]|\] ?\[)"
"""What may stand between a date and its time."""
_KEYED_THEN = r"\"?[ ,] ?\"?time(?:=|\": ?)\"?"
_YEAR_FIRST = rf"(?P<year>\d{{4}})[-/.](?P<month>\d\d?)[-/.]{_DAY}"
_YEAR_LAST = r"(?P<first>\d\d?)(?P<mark>[-/.])(?P<middle>\d\d?)(?P=mark)(?P<last>\d{4}|\d\d)"

BUILT_IN = {
    "iso": rf"{_YEAR_FIRST}(?:[Tt_:-]|{_THEN}|{_KEYED_THEN}){_LOOSE_CLOCK}",
    "ctime": rf"{_MONTH} +{_DAY} {_TIME}(?: (?P<half>[AP]M))? "
    r"(?:(?P<zone>UTC|GMT|[+-][01]\d(?:[0-5]\d)?) |[A-Z]{3,5} )?(?P<year>(?:19|20)\d\d)(?![\w.-])",
    "month-first": rf"{_MONTH}(?: +|[-/]){_DAY}{_NTH}(?:,? |[-/])(?P<year>\d{{4}})"
    rf"(?:,? (?:at |@ )?){_LOOSE_CLOCK}",
    "day-first": rf"{_DAY}{_NTH}(?: de |[-/ ])?{_MONTH}(?: de |, |[-/ ])?(?P<year>\d{{4}}|\d\d)"
    rf"(?:{_SPACE}\u0433\.)?(?:[:_T](?=\d\d?:\d\d?:\d)|{_THEN}){_LOOSE_CLOCK}",
    "named-month": rf"(?P<year>(?:19|20)\d\d)\.?[-/ ]{_MONTH}[-/ ] ?{_DAY}\.?{_THEN}{_CLOCK}",
    "syslog": rf"{_MONTH}(?: +|[-/]){_DAY} {_CLOCK}",
    "day-month": rf"{_DAY}\.?[- ]{_MONTH} {_CLOCK}",
    "numeric": rf"{_YEAR_LAST}\.?(?:[T:-]|{_THEN}|{_KEYED_THEN}){_LOOSE_CLOCK}",
    "spaced": rf"(?P<year>\d{{4}})[年년.] ?(?P<month>\d\d?)[月월.] ?{_DAY}[日일.] ?{_LOOSE_CLOCK}",
    "dotted": rf"{_YEAR_FIRST}[-T_ ]{_DOTTED}",
    "numeric-dotted": rf"{_YEAR_LAST} {_DOTTED}",
    "glog": r"(?<=[IWEF])(?<!\w.)(?P<year>20\d\d)?(?P<month>[01]\d)(?P<day>[0-3]\d) " + _CLOCK,
    "packed-date": rf"(?P<year>(?:19|20)\d\d)(?P<month>\d\d)(?P<day>\d\d)[-T ]{_CLOCK}",
    "packed": rf"(?P<year>(?:19|20)?\d\d)(?P<month>[01]\d)(?P<day>[0-3]\d)[-T_ ]?{_PACKED}",
    "short-packed-date": rf"(?P<year>\d\d)(?P<month>[01]\d)(?P<day>[0-3]\d)  ?{_CLOCK}",
    "logcat": rf"(?P<month>[01]\d)-(?P<day>[0-3]\d) {_CLOCK}",
    "yearless": rf"(?P<first>\d\d?)(?P<mark>[/.-])(?P<middle>\d\d?)(?P<last>\.?) {_CLOCK}",
    "epoch": _EPOCH,
    "time-only": _CLOCK,
    "kitchen": r"(?P<hour>\d\d?):(?P<minute>\d\d)(?P<second>)(?P<point>)(?P<fraction>)(?P<tail>)"
    r"(?P<half>[AP]M)\b",
    "uptime": r"(?<=\[)(?P<uptime> *)(?P<minute>)(?P<second>\d{1,8})"
    r"(?P<point>\.)(?P<fraction>\d{6}|\d{3})(?P<tail>)(?=s?\])",
    FIELD: _EPOCH,
}
WEAK = frozenset({"packed", "short-packed-date", "epoch", "time-only", "kitchen", "uptime"})
"""Shapes that other text takes by chance. They are looked for only at the start of a line."""

_DIRECTIVES = {
    "Y": r"(?P<year>\d{4})",
    "y": r"(?P<year>\d\d)",
    "m": r"(?P<month>1[0-2]|0?[1-9])",
    "b": _MONTH,
    "B": _MONTH,
    "h": _MONTH,
    "d": r"(?P<day>3[01]|[12]\d|[0 ]?[1-9])",
    "e": r"(?P<day>3[01]|[12]\d|[0 ]?[1-9])",
    "j": r"(?P<ordinal>\d{1,3})",
    "a": r"[^\W\d]+",
    "A": r"[^\W\d]+",
    "H": r"(?P<hour>2[0-3]|[01]?\d)",
    "I": r"(?P<hour>1[0-2]|0?[1-9])",
    "p": rf"(?P<half>[APap][Mm]|[APap]\.{_SPACE}[Mm]\.|{_HALVES})",
    "z": rf"(?P<zone>Z|{_OFFSET}|[+-][01]\d)",
    "Z": r"(?:UTC(?P<utc>)|GMT(?P<gmt>)|[A-Z]{2,5})",
    "%": "%",
}
_MINUTES = re.compile(r"%M(?:([^%]*)%S(?:([^%]*)%f)?)?")


@dataclass(frozen=True, slots=True)
class Shape:
    """An expression that takes any word for a month, and the check that the word is one."""

    pattern: re.Pattern[str]
    has_word: bool

    def match(self, text: str, start: int) -> re.Match[str] | None:
        """The timestamp at `start`."""
        stamp = self.pattern.match(text, start)
        return None if stamp and self.has_word and not _names_month(stamp) else stamp

    def search(self, text: str, start: int, end: int) -> re.Match[str] | None:
        """The first timestamp from `start` to `end`."""
        stamp = self.pattern.search(text, start, end)
        while stamp and self.has_word and not _names_month(stamp):
            stamp = self.pattern.search(text, stamp.start() + 1, end)
        return stamp


def _names_month(stamp: re.Match[str]) -> bool:
    name = stamp["month"]
    if name in ENGLISH_WORDS and "year" not in stamp.re.groupindex:
        return stamp.start() <= len("<191>")
    return bool(months_named(name))


def _compile(expression: str) -> Shape:
    return Shape(re.compile(expression, re.ASCII), _MONTH in expression)


@cache
def shape(name: str) -> Shape:
    """A built-in shape, compiled when it is first needed."""
    return _compile(("" if name in ("glog", "uptime") else _BEFORE) + BUILT_IN[name])


@lru_cache(maxsize=256)
def custom_shape(time_format: str) -> Shape:
    """The shape for a strptime format. Unlike strptime, it can be searched for in a line."""
    if time_format in ("%s", "%s.%f"):
        return shape("epoch")
    spelt = time_format.replace("%F", "%Y-%m-%d").replace("%T", "%H:%M:%S")
    try:
        minutes = _MINUTES.search(spelt)
        if minutes is None or not re.search("%[HI]", spelt):
            raise ValueError("it needs an hour and a minute")
        middle = r"(?P<minute>[0-5]?\d)"
        if minutes[1] is None:
            middle += "(?P<second>)"
        else:
            middle += re.escape(minutes[1]) + r"(?P<second>60|[0-5]?\d)"
        if minutes[2] is None:
            middle += r"(?:(?P<point>[.,])(?P<fraction>\d+))?"
        else:
            middle += rf"(?P<point>{re.escape(minutes[2])})(?P<fraction>\d+)"
        before, after = _translate(spelt[: minutes.start()]), _translate(spelt[minutes.end() :])
        zone = "" if "%z" in spelt else _ZONE
        compiled = _compile(rf"(?<!\d){before}{middle}(?P<tail>){after}(?!\d){zone}")
        fields = compiled.pattern.groupindex.keys()
        dated = "ordinal" in fields or fields >= {"month", "day"}
        if not dated and fields & {"year", "month", "day"}:
            raise ValueError("a date needs both a day and a month")
    except (ValueError, re.error) as error:
        cause = "it gives a field twice" if isinstance(error, re.error) else error
        raise RelmonError(
            f"time_format: cannot use {time_format!r}: {cause}. "
            "Give a strptime format, such as '%d/%m/%Y %H:%M:%S'."
        ) from None
    return compiled


def _translate(part: str) -> str:
    def one(found: re.Match[str]) -> str:
        text = found[0]
        if not text.startswith("%"):
            return r"\s+" if text.isspace() else re.escape(text)
        if text[-1] not in _DIRECTIVES or text == "%":
            raise ValueError(f"{text} is unknown or out of place")
        return _DIRECTIVES[text[-1]]

    return re.sub(r"%-?.?|\s+|.", one, part)
