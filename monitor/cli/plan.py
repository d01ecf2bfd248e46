"""`relmon plan`."""

import dataclasses

import click

from monitor.cli.flags import Keys, json_option, project_flags
from monitor.cli.output import print_json, say, table
from monitor.config.validation import project_settings
from monitor.domain.durations import WORK
from monitor.domain.errors import RelmonError
from monitor.domain.words import length, plural

__all__ = ["plan"]


@click.command()
@json_option
@project_flags(("target_mtbf", "deadline", "ratio", "alpha", "beta", "clock", "time_unit"))
def plan(json: bool, keys: Keys) -> None:
    """Show what a test will cost and decide, before running it.

    \b
    Examples:
      relmon plan --target-mtbf 8h
      relmon plan --target-mtbf 8h --deadline 72h
      relmon plan --target-mtbf 50000 --clock work
    """
    from rules.plan import plan as work_out

    settings = project_settings(keys, "")
    if settings.target_mtbf is None:
        raise RelmonError("give the target, as in --target-mtbf 8h")
    unitless = settings.target_mtbf.bare and settings.clock != WORK
    unit = settings.time_unit if unitless else settings.unit
    if unit is None and settings.deadline and not settings.deadline.bare:
        raise RelmonError("--deadline has a unit and --target-mtbf has none; give both one")
    if unit and not settings.target_mtbf.bare and settings.deadline and settings.deadline.bare:
        raise RelmonError(f"--deadline has no unit; write it like {settings.deadline}h")
    if unit == WORK and not all(d.bare for d in (settings.target_mtbf, settings.deadline) if d):
        raise RelmonError("with --clock work, give bare numbers, as in --target-mtbf 50000")
    target = settings.target_mtbf.in_unit(settings.unit_seconds)
    deadline = settings.deadline.in_unit(settings.unit_seconds) if settings.deadline else None
    try:
        found = work_out(target, settings.ratio, settings.alpha, settings.beta, deadline=deadline)
    except ValueError as error:
        raise RelmonError(str(error)) from None
    if json:
        print_json({**dataclasses.asdict(found), "time_unit": unit})
        return
    testing = "" if unit == WORK else " of testing"
    say(
        f"With a target of one failure in {length(target, unit)}, a build that never fails is "
        f"accepted after {length(found.shortest_accept, unit)}{testing}. "
        f"{plural(found.fewest_reject, 'failure')} close together reject it."
    )
    if deadline is not None and (most := found.deadline_failures) is not None:
        say(
            f"A build with no verdict after {length(deadline, unit)} is accepted if it has had "
            f"{f'at most {most:,}' if most else 'no'} failure{'' if most == 1 else 's'}, "
            "and otherwise rejected."
        )
    say()
    marks = {found.bad_mtbf: "a bad build", target: "the target", found.good_mtbf: "a good build"}
    rows = [
        (
            length(p.mtbf, unit),
            f"{p.accept:.1%}",
            length(p.time, unit),
            f"{p.failures:.1f}",
            marks.get(p.mtbf, ""),
        )
        for p in found.prospects
    ]
    effort = ">expected work" if unit == WORK else ">expected test time"
    table((">true MTBF", ">accepted", effort, ">expected failures", ""), rows)
    say()
    if fixed := found.fixed_test:
        say(
            f"{found.good_rejected:.1%} of good builds are rejected, and {found.bad_accepted:.1%} "
            "of bad ones accepted. A test of fixed length with the same risks takes "
            f"{length(fixed.time, unit)}, and allows {plural(fixed.failures, 'failure')}."
        )
    if deadline is not None and (found.good_rejected or 0) > found.alpha + 0.005:
        say("For fewer wrong rejections, set a later --deadline.")
    say("For fewer wrong acceptances lower --beta; to tell closer builds apart lower --ratio.")
