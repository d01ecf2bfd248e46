"""What a column's heading says about its content and its unit."""

import re
import unicodedata
from enum import Enum, auto

__all__ = ["TIME_ROLES", "UNITS", "Role", "is_unit", "role_of", "unit_of", "words"]


class Role(Enum):
    CUMULATIVE = auto()
    GAPS = auto()
    DATE = auto()
    TIME = auto()  # a time of some kind: the values must tell which
    COUNTER = auto()
    COUNT = auto()
    MESSAGE = auto()
    OTHER = auto()  # known not to be a failure time
    UNKNOWN = auto()


TIME_ROLES = (Role.CUMULATIVE, Role.GAPS, Role.DATE, Role.TIME)

UNITS = {
    name: seconds
    for seconds, names in (
        (1e-9, "ns nanoseconds"),
        (1e-6, "μs usec microseconds"),
        (1e-3, "ms msec millis millisecond milliseconds"),
        (1.0, "s sec secs second seconds sekunden secondes segundos"),
        (60.0, "m min mins minute minutes minuten minutos"),
        (3600.0, "h hr hrs hour hours std stunden heures horas"),
        (86400.0, "d day days tage jours dias"),
        (604800.0, "wk wks week weeks"),
    )
    for name in names.split()
}

_FAILURE = r"(?:failure|fault|error|defect|bug|crash|crashe|incident|event)"
_FAILURES = (
    rf"(?:{_FAILURE}s?|count|issues|tickets|problems|fails|exceptions|outages|occurrences"
    r"|fehler|ausfälle|erreurs|défaillances|pannes|errores|fallos)"
)
_NUMBER = r"(?:no|nr|num|number|n|id|index|idx)"
_TOTAL = r"(?:cum|cumul|cumulative|cumulated|accumulated|total|running)"
_SPAN = rf"(?:times?|t|tbf|ttf|if|ft|gaps?|elapsed|uptime|runtime|cycles|{'|'.join(UNITS)})"
_PERIOD = r"(?:hour|day|week|month|interval|period|run)"
_FOUND = r"(?:found|detected|discovered|observed|reported|opened|raised|new|daily|weekly|monthly)"

# The first pattern that is found in the heading's words gives its role.
_ROLES = [
    (role, re.compile(pattern))
    for role, pattern in (
        (Role.OTHER, r"\b(?:mtbf|mttf|mttr|ttr|mean|average|avg|rate|downtime)\b"),
        (Role.OTHER, r"\b(?:repair|fix|fixed|resolved|closed|updated|recovery|response)\b"),
        (Role.OTHER, r"\b(?:changed|changeddate|modified|due|deadline|viewed)\b"),
        (Role.OTHER, r"^(?:build|version|server|host|file|signature|severity|priority|level)$"),
        (Role.COUNTER, rf"^(?:fn|i|k|s no|sl no|sno|seq|row|serial(?: {_NUMBER})?|unnamed 0)$"),
        (Role.COUNTER, rf"^(?:{_FAILURE} )?{_NUMBER}(?: [ikn])?$|^(?:failure|fault|error|event)$"),
        (
            Role.COUNT,
            rf"^(?:c?fc|counts?|frequency|freq|failed(?: tests)?|(?:{_TOTAL} )?"
            rf"(?:(?:{_NUMBER}|count|anzahl) (?:of )?)?(?:{_FOUND} )?{_FAILURES}(?: counts?)?"
            rf"(?: {_FOUND})?(?: {_TOTAL}| so far| to date)?(?: (?:per|in|this|each) {_PERIOD})?)$",
        ),
        (Role.CUMULATIVE, rf"^{_TOTAL}$|\b(?:ctbf|cttf|cft|cumtime)\b"),
        (Role.CUMULATIVE, rf"\b{_TOTAL}\b.*\b{_SPAN}\b|\b{_SPAN}\b.*\b{_TOTAL}\b"),
        (
            Role.GAPS,
            r"^if\b|\b(?:tbfs?|tbe|ift|gaps?|between|delta|δt|dt|intervals?|abstand)\b"
            r"|\binter ?(?:failure|arrival|event)|\bsince (?:the )?(?:last|prev)",
        ),
        (Role.CUMULATIVE, r"^ft\b|\b(?:failure times?|time of failure|test time|since start)\b"),
        (Role.DATE, r"\b(?:dates?|datetime|timestamp|ts|when|epoch|unix|datum|fecha)\b"),
        (Role.DATE, r"\b(?:created|occurred|opened|reported|failed at)\b"),
        (Role.MESSAGE, r"\b(?:message|msg|description|summary|comments?|notes?|details?|title)\b"),
        (
            Role.TIME,
            r"^t$|\b(?:times?|ttf|elapsed|age|uptime|runtime|duration|zeit|temps|tiempo)\b",
        ),
    )
]


def words(heading: str) -> str:
    """Lower-case words, one space apart: `TimeToFailure_(h)` gives `time to failure h`."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading[:200])
    return " ".join(re.findall(r"[^\W_]+", unicodedata.normalize("NFKC", spaced).casefold()))


def role_of(heading: str) -> Role:
    if heading == "#":
        return Role.COUNTER
    text = words(heading)
    if "#" in heading[1:] or heading.startswith("# of"):
        text = words(heading.replace("#", " no "))
    for role, pattern in _ROLES:
        if pattern.search(text):
            return role
    return Role.TIME if unit_of(heading) else Role.UNKNOWN


def unit_of(heading: str) -> float | None:
    """Seconds per unit, if the heading names exactly one unit."""
    text = words(re.sub(r"(?<=\w)\(s\)$", "", heading) if _is_plural(heading) else heading)
    # In "hundreds of hours" or "1000 h" the values are not in the unit that is named.
    if re.search(r"\b(?:x?10+|tens|hundreds?|thousands?|per)\b", text):
        return None
    names = text.split()
    found = {
        UNITS[name]
        for place, name in enumerate(names, 1)
        if name in UNITS and (len(name) > 1 or place == len(names))
    }
    return found.pop() if len(found) == 1 else None


def is_unit(cell: str) -> bool:
    """Whether a cell holds a unit and nothing else, as in a row of units below the headings."""
    return words(cell).removeprefix("in ").removeprefix("cpu ") in UNITS


def _is_plural(heading: str) -> bool:
    """`Hour(s)` is a plural, while `Time(s)` is in seconds."""
    return bool(re.search(r"(?:hour|day|minute|week|hr|min)\(s\)$", heading, re.IGNORECASE))
