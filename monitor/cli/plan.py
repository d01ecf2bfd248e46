"""`relmon plan`."""

import dataclasses

from monitor.cli.flags import JsonOption, Keys, project_flags
from monitor.cli.output import print_json, say, table
from monitor.config.validation import project_settings
from monitor.domain.errors import RelmonError
from monitor.domain.words import length, plural

__all__ = ["plan"]


@project_flags(("target_mtbf", "ratio", "alpha", "beta", "time_unit"))
def plan(json: JsonOption = False, *, keys: Keys) -> None:
    """Show what a test will cost and decide, before running it.

    \b
    Example:
      relmon plan --target-mtbf 8h
    """
    from rules.plan import plan as work_out

    settings = project_settings(keys, "")
    if settings.target_mtbf is None:
        raise RelmonError("give the target, as in --target-mtbf 8h")
    unit = settings.time_unit if settings.target_mtbf.bare else settings.unit
    target = settings.target_mtbf.in_unit(settings.unit_seconds)
    try:
        found = work_out(target, settings.ratio, settings.alpha, settings.beta)
    except ValueError as error:
        raise RelmonError(str(error)) from None
    if json:
        print_json({**dataclasses.asdict(found), "time_unit": unit})
        return
    say(
        f"With a target of one failure in {length(target, unit)}, a build that never fails is "
        f"accepted after {length(found.shortest_accept, unit)} of testing. "
        f"{plural(found.fewest_reject, 'failure')} close together reject it."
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
    table((">true MTBF", ">accepted", ">expected test time", ">expected failures", ""), rows)
    say()
    say("For fewer wrong acceptances lower --beta; to tell closer builds apart lower --ratio.")
