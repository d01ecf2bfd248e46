"""The report of `analyze` and `compare`: one file, which needs no server or script."""

import base64
import hashlib
from bisect import bisect_right
from collections import Counter
from pathlib import PurePath

import msgspec
from markupsafe import Markup

from monitor.config.project import ProjectSettings
from monitor.config.validation import encode_settings
from monitor.domain.outcomes import Point
from monitor.domain.result import Failure, Result
from monitor.store.series import DECISIONS, ROWS, SAMPLE, SIGNALS, Series, Turn, spaced, stride
from monitor.web.pages import STATIC, project_view, render

__all__ = ["render_report", "thin"]


def render_report(
    result: Result,
    failures: list[Failure],
    sources: list[str],
    settings: ProjectSettings | None = None,
) -> str:
    """`result` has all its rows and points. Without `settings`, every key has its default."""
    settings = settings or ProjectSettings()
    style, script = ((STATIC / name).read_text("utf-8") for name in ("style.css", "hover.js"))
    names = [PurePath(source).name for source in sources]
    return render(
        "report.html",
        view=project_view(result, thin(result, failures), settings),
        subject=f"{names[0]} and {len(names) - 1:,} more" if len(names) > 2 else ", ".join(names),
        sources=sources,
        keys=msgspec.json.decode(encode_settings(settings)),
        style=Markup(style),
        script=Markup(script),
        policy=f"default-src 'none'; style-src {_hash(style)}; script-src {_hash(script)}; "
        "img-src data:; base-uri 'none'; form-action 'none'",
    )


def thin(result: Result, failures: list[Failure]) -> Series:
    """What `read_series` takes from the store, taken from a whole result."""
    rows, decisions = (result.sprt.rows, result.sprt.decisions) if result.sprt else ([], [])
    points = result.chart.points
    kept = sorted({*spaced(points), *_signals(points)}, key=lambda p: (p.failure, p.time))
    counted = [failure for failure in failures if failure.incident or not result.grouped]
    numbered, began = dict(enumerate(counted, 1)), [failure.failure for failure in counted]
    sample = spaced(range(1, len(counted) + 1))
    wanted = {*sample, *(point.failure for point in kept), *(r.failure for r in rows[-SAMPLE:])}
    width = result.test_time / SAMPLE or 1.0
    signal_counts: Counter[str | None] = Counter(point.signal for point in points)
    return Series(
        counted={number: numbered[number] for number in sample},
        points=kept,
        rows=rows[-ROWS:],
        decisions=decisions[-DECISIONS:],
        verdicts=list({int(each.time / width): each for each in decisions}.values()),
        regressions=[
            Turn(alert.kind, bisect_right(began, alert.failure) if began else alert.failure)
            for alert in result.alerts
            if alert.topic == "regression"
            and alert.build == result.build
            and str(alert.at) >= (result.started or "")
        ][-ROWS:],
        lines={number: failure for number, failure in numbered.items() if number in wanted},
        signal_counts=dict(signal_counts),
        verdict_counts=dict(Counter(decision.verdict for decision in decisions)),
    )


def _signals(points: list[Point]) -> list[Point]:
    signals = [point for point in points if point.signal]
    if len(signals) <= SIGNALS:
        return signals
    width = 2 * stride(points[-1].failure)
    return list({(p.signal, p.failure // width): p for p in reversed(signals)}.values())


def _hash(text: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()}'"
