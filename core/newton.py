"""Newton's method in at most two coordinates, some of which stop at zero.

A general optimiser spends longer on its set-up than a whole re-fit may take. This one takes
differences along axes that it keeps scaled to the curvature, so a narrow ridge is as easy as a
round hill, and a search that starts from the last answer and its axes needs one or two steps.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from core.arrays import Point

__all__ = ["Axes", "Objective", "Peak", "climb", "guarded", "moved"]

Objective = Callable[[Point], float]
Axes = tuple[Point, ...]

_STEP = 1e-3  # of the differences, in axis lengths
_PROBE = 1e-6  # how far inside a bound to look for higher ground
_REACH = 3.0  # the longest first try, in axis lengths
_ITERATIONS = 100


class Peak(NamedTuple):
    point: Point
    height: float
    axes: Axes
    """One for each coordinate off its bound. Σ axis·axisᵀ is the inverse of the curvature."""
    converged: bool


def guarded(objective: Objective) -> Objective:
    """`objective`, with −∞ wherever it is undefined."""

    def height(point: Point) -> float:
        try:
            value = float(objective(point))
        except (ArithmeticError, ValueError):
            return -math.inf
        return value if value < math.inf else -math.inf

    return height


def moved(point: Point, direction: Point, distance: float) -> Point:
    if len(point) == 1:
        return (point[0] + distance * direction[0],)
    return (point[0] + distance * direction[0], point[1] + distance * direction[1])


def climb(
    f: Objective, point: Point, bounded: Sequence[bool], axes: Axes = (), tolerance: float = 1e-5
) -> Peak:
    """The local maximum of a `guarded` function, with the `bounded` coordinates at zero or above.

    The last step is shorter than `tolerance`, which leaves an error of about its square.
    """
    height = f(point)
    held = _held(point, bounded)
    for _ in range(_ITERATIONS if height > -math.inf else 0):
        settled = True
        if len(held) < len(point):
            axes = axes or _plain_axes(point, held)
            point, height, axes, settled = _step(f, point, height, bounded, axes, tolerance)
        now = _held(point, bounded)
        if settled and held == now:
            inside = _leave_bound(f, point, height, held) if held else None
            if inside is None:
                return Peak(point, height, axes, True)
            point, height = inside
            now = _held(point, bounded)
        if held != now:
            held, axes = now, ()
    return Peak(point, height, axes, False)


def _held(point: Point, bounded: Sequence[bool]) -> list[int]:
    return [i for i, x in enumerate(point) if x == 0 and bounded[i]] if 0.0 in point else []


def _plain_axes(point: Point, held: list[int]) -> Axes:
    indices = range(len(point))
    return tuple(
        tuple(1 + abs(point[i]) if i == j else 0.0 for j in indices)
        for i in indices
        if i not in held
    )


def _leave_bound(
    f: Objective, point: Point, height: float, held: list[int]
) -> tuple[Point, float] | None:
    for i in held:
        inside = (*point[:i], _PROBE, *point[i + 1 :])
        if (higher := f(inside)) > height + 1e-13:
            return inside, higher
    return None


def _step(
    f: Objective, point: Point, height: float, bounded: Sequence[bool], axes: Axes, tolerance: float
) -> tuple[Point, float, Axes, bool]:
    """One iteration: the new point, height and axes, and whether the search has settled.

    The first and last coordinates are written out, for loops would take longer than `f` does. With
    one coordinate they are the same one.
    """
    count, x, y = len(point), point[0], point[-1]
    p, q = axes[0], axes[-1]
    # Differences are taken at the nearest place where they cross no bound.
    to_x = max(x, 1.001 * _STEP * (abs(p[0]) + abs(q[0]))) if bounded[0] else x
    to_y = max(y, 1.001 * _STEP * (abs(p[-1]) + abs(q[-1]))) if bounded[-1] else y
    centre = (to_x, to_y)[:count]

    length, trusted, peaked, scaled = 0.0, True, True, []
    for axis, slope, bend in _principal_axes(
        f, centre, height if centre == point else f(centre), axes
    ):
        if not math.isfinite(slope + bend):
            return point, height, tuple(tuple(v / 30 for v in each) for each in axes), False
        # On flat ground an axis would grow without end, so its size is capped.
        size = max(abs(axis[0]) / (1 + abs(x)), abs(axis[-1]) / (1 + abs(y)))
        stretch = min(1 / math.sqrt(abs(bend) + 1e-6), 30 / size)
        trusted, peaked = trusted and 0.2 < stretch < 5, peaked and bend > 0
        along_x, along_y, distance = stretch * axis[0], stretch * axis[-1], slope * stretch
        scaled.append((along_x, along_y)[:count])
        to_x, to_y = to_x + distance * along_x, to_y + distance * along_y
        length = math.hypot(length, distance)

    short, direction = peaked and length < tolerance, (to_x - x, to_y - y)[:count]
    reached, higher = _line_search(f, point, height, bounded, direction, length, short)
    stalled = higher - height < 1e-14
    return reached, higher, tuple(scaled), trusted and (short or stalled)


def _along(f: Objective, centre: Point, height: float, axis: Point) -> tuple[float, float]:
    """The slope and the downward bend."""
    ahead, behind = f(moved(centre, axis, _STEP)), f(moved(centre, axis, -_STEP))
    return (ahead - behind) / (2 * _STEP), (2 * height - ahead - behind) / (_STEP * _STEP)


def _principal_axes(
    f: Objective, centre: Point, height: float, axes: Axes
) -> tuple[tuple[Point, float, float], ...]:
    """The directions of most and least curvature, each with its slope and downward bend."""
    p = axes[0]
    p_slope, p_bend = _along(f, centre, height, p)
    if len(axes) == 1:
        return ((p, p_slope, p_bend),)
    q = axes[1]
    q_slope, q_bend = _along(f, centre, height, q)
    twist = (_along(f, centre, height, (p[0] + q[0], p[1] + q[1]))[1] - p_bend - q_bend) / 2
    angle = math.atan2(2 * twist, p_bend - q_bend) / 2
    c, s = math.cos(angle), math.sin(angle)
    most = c * c * p_bend + 2 * c * s * twist + s * s * q_bend
    least = s * s * p_bend - 2 * c * s * twist + c * c * q_bend
    return (
        ((c * p[0] + s * q[0], c * p[1] + s * q[1]), c * p_slope + s * q_slope, most),
        ((c * q[0] - s * p[0], c * q[1] - s * p[1]), c * q_slope - s * p_slope, least),
    )


def _line_search(
    f: Objective,
    point: Point,
    height: float,
    bounded: Sequence[bool],
    direction: Point,
    length: float,
    short: bool,
) -> tuple[Point, float]:
    """A higher point along `direction` that is within the bounds, or else `point` itself."""
    room, wall = math.inf, 0
    for i, along in enumerate(direction):
        if bounded[i] and along < 0 and -point[i] / along < room:
            room, wall = -point[i] / along, i

    def reach(distance: float) -> tuple[Point, float]:
        there = moved(point, direction, distance)
        if distance == room:
            there = (*there[:wall], 0.0, *there[wall + 1 :])
        return there, f(there)

    distance = min(1.0, _REACH / (length + 1e-300), room)
    there, higher = reach(distance)
    if higher >= height:
        # More gain than the parabola promised means that the top is further on.
        eager = not short and higher - height > 0.55 * distance * length**2
        while eager and distance < min(room, 1e3):
            distance = min(2 * distance, room)
            further, highest = reach(distance)
            if eager := highest > higher:
                there, higher = further, highest
        return there, higher
    for _ in range(1 if short else 12):
        distance /= 3
        there, higher = reach(distance)
        if higher > height:
            return there, higher
    return point, height
