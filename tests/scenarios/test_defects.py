"""What goes wrong in one project leaves the others running."""

import sqlite3
from contextlib import closing

import pytest

from tests.scenarios.harness import Site, line


@pytest.fixture
def site(tmp_path):
    """Unlike the usual one, this allows a project to fail."""
    with closing(Site(tmp_path)) as made:
        yield made


def test_a_project_that_cannot_be_opened_says_so_and_stops_no_other(site, hook):
    projects = "".join(f'[projects.{n}]\nlogs = ["{n}.log"]\ntarget_mtbf = "1h"\n' for n in "ab")
    for name in "ab":
        site.append(f"{name}.log", *(line(n / 10, "INFO") for n in range(40)))
    site.configure(f'notify.ci.webhook = "{hook.url}"\n{projects}').start()
    site.wait_result("a", lambda result: result["gate"]["status"] == "pass")
    site.stop()
    with closing(sqlite3.connect(site.folder / "state/relmon.db")) as db, db:
        db.execute("UPDATE positions SET state = x'c1' WHERE project = 1")

    site.append("b.log", line(4))
    site.start().wait_result("b", lambda result: result["failures"] == 1)
    assert "relmon failed on this project" in hook.wait("source_error", "a")["message"]
    broken = site.result("a")
    assert (broken["gate"]["status"], broken["problems"][0]["code"]) == ("wait", "internal")
