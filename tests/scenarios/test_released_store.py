"""A store of format 1, as the daemon wrote it, opens whole and carries on.

`store-1.db` was written by a daemon with the keys below while `LINES` were appended to its log, and
while its one channel was down. It must never be made again by a later version.
"""

import shutil

from pytest import approx

from tests.scenarios.harness import ROOT, line

KEYS = """
[projects.shop]
logs = ["shop.log"]
target_mtbf = "8h"
build_pattern = 'starting (?P<build>\\S+)'
"""
LINES = [
    line(0, "INFO", "starting 1.0"),
    *(line(n / 10, text=f"deadlock in job {n}") for n in range(1, 8)),
    line(1, "INFO", "starting 1.1"),
    *(line(1 + 20 * n, text=f"timeout after {n} ms") for n in range(1, 21)),
]


def test_a_store_of_format_1_opens_whole_and_carries_on(site, hook):
    (site.folder / "state").mkdir()
    shutil.copy(ROOT / "tests/data/store-1.db", site.folder / "state/relmon.db")
    result = site.result("shop")
    assert (result["build"], result["failures"], result["sprt"]["verdict"]) == ("1.1", 20, "accept")
    assert result["test_time"] == approx(400 - 19 * 5 / 3600)
    assert [(b["build"], b["verdict"], b["failures"]) for b in result["builds"]] == [
        ("1.0", "reject", 7)
    ]
    assert result["signatures"] == [{"signature": "timeout after <*> ms", "count": 20}]
    assert (len(result["sprt"]["rows"]), len(result["chart"]["points"])) == (20, 15)
    assert [alert["kind"] for alert in result["alerts"]] == ["reject", "accept"]

    site.append("shop.log", *LINES, line(421, text="one more"))
    site.configure(f'notify.ci.webhook = "{hook.url}"{KEYS}').start()
    after = site.wait_result("shop", lambda result: True)
    assert (after["failures"], after["builds"]) == (21, result["builds"])
    assert after["chart"]["points"][:15] == [approx(point) for point in result["chart"]["points"]]
    hook.wait("accept")
    assert hook.received == result["alerts"]
