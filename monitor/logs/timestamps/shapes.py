"""The shapes of timestamps: the built-in ones, and those given as `time_format`.

Every shape is a regular expression with the groups `minute`, `second`, `point`, `fraction` and
`tail`, in that order and possibly empty. What lies before `minute` and after `tail` fixes the hour.
"""

import re
from functools import lru_cache

from monitor.domain.errors import RelmonError

__all__ = ["BUILT_IN", "CUSTOM", "MONTHS", "WEAK", "custom_shape", "shape"]

MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
CUSTOM = "custom"

# A date inside a word, a path or a file name is not the line's time.
_BEFORE = r"(?<![\w./-])"
_MONTH = rf"(?P<month>(?i:{'|'.join(MONTHS)}))[a-zA-Z]{{0,6}}\.?"
_DAY = r"(?P<day>\d\d?)"
_FRACTION = r"(?:(?P<point>[.,]|:(?=\d{1,3}(?!\d)))(?P<fraction>\d+))?(?P<tail>)(?!\d)"
# Since version 20, Java puts a narrow space before AM and PM.
_HALF = r"(?:[ \u202f]?(?P<half>[AP]M|[ap]m)\b)?"
_OFFSET = r"[+-](?:[01]\d:?[0-5]\d|(?<! [+-])[01]\d)(?!\d)"
_ZONE = rf"(?: ?(?P<zone>(?:UTC|GMT)?{_OFFSET}|(?:Z|UTC|GMT)\b))?"
_TIME = rf"(?P<hour>\d\d?):(?P<minute>\d\d?):(?P<second>\d\d?){_FRACTION}"
_CLOCK = _TIME + _HALF + _ZONE
_LOOSE_CLOCK = (
    rf"(?P<hour>\d\d?):(?P<minute>\d\d?)(?::(?P<second>\d\d?))?{_FRACTION}(?!:\d){_HALF}{_ZONE}"
)
_PACKED = rf"(?P<hour>\d\d)(?P<minute>\d\d)(?P<second>\d\d){_FRACTION}{_ZONE}"
_EPOCH = (
    r"(?P<epoch>[12]\d{6})(?P<minute>)(?P<second>\d{3})"
    r"(?:(?P<point>\.|(?=(?:\d{3}){1,3}(?!\d)))(?P<fraction>\d+))?(?P<tail>)(?!\w)"
)

BUILT_IN = {
    "iso": rf"(?P<year>\d{{4}})[-/.](?P<month>\d\d?)[-/.]{_DAY}(?:[Tt_-]|,? +|\t){_LOOSE_CLOCK}",
    "ctime": rf"{_MONTH} +{_DAY} {_TIME} (?:(?P<zone>UTC|GMT) |[A-Z]{{3,4}} )?"
    r"(?P<year>(?:19|20)\d\d)(?![\w.-])",
    "month-first": rf"{_MONTH} +{_DAY},? (?P<year>\d{{4}}),? {_CLOCK}",
    "day-first": rf"{_DAY}[-/ ]{_MONTH}[-/ ](?P<year>\d{{4}}|\d\d)[: ]{_CLOCK}",
    "syslog": rf"{_MONTH} +{_DAY} {_CLOCK}",
    "numeric": r"(?P<first>\d\d?)(?P<mark>[-/.])(?P<middle>\d\d?)(?P=mark)(?P<last>\d{4}|\d\d)"
    rf"(?:[T:-]|,? +){_LOOSE_CLOCK}",
    "packed-date": rf"(?P<year>(?:19|20)\d\d)(?P<month>\d\d)(?P<day>\d\d)[-T ]{_CLOCK}",
    "packed": rf"(?P<year>(?:19|20)?\d\d)(?P<month>[01]\d)(?P<day>[0-3]\d)[-T_ ]?{_PACKED}",
    "glog": r"(?<=[IWEF])(?<!\w.)(?P<year>20\d\d)?(?P<month>[01]\d)(?P<day>[0-3]\d) " + _CLOCK,
    "logcat": rf"(?P<month>[01]\d)-(?P<day>[0-3]\d) {_CLOCK}",
    "epoch": _EPOCH,
    "time-only": _CLOCK,
}
WEAK = frozenset({"packed", "epoch", "time-only"})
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
    "p": r"(?P<half>[APap][Mm])",
    "z": rf"(?P<zone>Z|{_OFFSET}|[+-][01]\d)",
    "Z": r"(?:UTC(?P<utc>)|GMT(?P<gmt>)|[A-Z]{2,5})",
    "%": "%",
}
_MINUTES = re.compile(r"%M(?:([^%]*)%S(?:([^%]*)%f)?)?")


@lru_cache(maxsize=len(BUILT_IN))
def shape(name: str) -> re.Pattern[str]:
    """A built-in shape, compiled when it is first needed."""
    return re.compile(("" if name == "glog" else _BEFORE) + BUILT_IN[name], re.ASCII)


@lru_cache(maxsize=256)
def custom_shape(time_format: str) -> re.Pattern[str]:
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
        compiled = re.compile(rf"(?<!\d){before}{middle}(?P<tail>){after}(?!\d){zone}", re.ASCII)
        fields = compiled.groupindex.keys()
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
