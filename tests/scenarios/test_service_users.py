"""The service's user, root and a CI user share one store. These tests need root."""

import os
import re
import shutil
import signal
import sqlite3
import subprocess
import sys
import sysconfig
import tempfile
from contextlib import closing
from pathlib import Path

import pytest

from tests.monitor.project.lines import busy
from tests.scenarios.harness import RELMON, ROOT, Site, environment, line

pytestmark = pytest.mark.skipif(os.geteuid() != 0, reason="only root can act as other users")

UNIT = (ROOT / "deploy" / "relmon.service").read_text()
UMASK, STATE_MODE = (
    int(re.search(rf"(?m)^{key}=(.*)", UNIT)[1], 8) for key in ("UMask", "StateDirectoryMode")
)
# Bare numbers need no account.
SERVICE = {"user": 61001, "group": 61001, "extra_groups": [], "umask": UMASK}
CI = {"user": 61002, "group": 61002, "extra_groups": [SERVICE["group"]]}
STRANGER = CI | {"extra_groups": []}
ADMINISTRATOR = {"umask": 0o077}
SEARCH = {"PYTHONPATH": os.pathsep.join((str(ROOT), sysconfig.get_path("purelib")))}


@pytest.fixture(scope="module")
def python():
    """An interpreter that other users can run. Ours may lie in root's home folder."""
    for path in (sys.executable, f"/usr/bin/python3.{sys.version_info.minor}"):
        try:
            probe = [path, *RELMON[1:], "--version"]
            subprocess.run(probe, env=environment(**SEARCH), cwd="/", check=True, **STRANGER)
        except (OSError, subprocess.CalledProcessError):
            continue
        return path
    pytest.skip("other users cannot read this checkout, or run a Python of its version")


class Service(Site):
    """A site whose store is made as systemd makes it, with a build that has earned acceptance."""

    def __init__(self, folder, python):
        super().__init__(folder)
        self._python, self.state = python, folder / "state"
        self.state.mkdir()
        self.state.chmod(STATE_MODE)
        os.chown(self.state, SERVICE["user"], SERVICE["group"])
        self.configure('[projects.shop]\nlogs = ["logs/*.log"]\ntarget_mtbf = "1h"\n')
        self.append("logs/shop.log", *busy(0, 1), line(1), *busy(1.1, 4))
        for path in (folder, folder / "logs", folder / "logs/shop.log", self.config):
            path.chmod(0o755)

    def up(self):
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr("tests.scenarios.harness.RELMON", [self._python, *RELMON[1:]])
            self.start(env=SEARCH, **SERVICE)

    def run(self, who, *arguments):
        command = [self._python, *RELMON[1:], *arguments]
        env = environment(RELMON_CONFIG=str(self.config), **SEARCH)
        return subprocess.run(command, cwd="/", env=env, capture_output=True, text=True, **who)

    def exits(self, who, *arguments):
        done = self.run(who, *arguments)
        assert done.returncode != 2, done.stderr
        assert {path.stat().st_uid for path in self.state.iterdir()} == {SERVICE["user"]}
        return done.returncode


@pytest.fixture
def service(python):
    # pytest's own temporary folders are closed to other users.
    with tempfile.TemporaryDirectory() as folder, closing(Service(Path(folder), python)) as made:
        made.up()
        assert made.exits(ADMINISTRATOR, "gate", "shop", "--wait", "60s") == 0
        yield made


def test_a_member_of_the_group_can_gate_however_the_daemon_was_left(service):
    assert service.exits(CI, "gate", "shop") == 0
    for who, arguments in ((CI, ("reset", "shop")), (STRANGER, ("gate", "shop"))):
        refused = service.run(who, *arguments)
        assert refused.returncode == 2 and "permission" in refused.stderr, refused.stderr
    service.stop()
    assert service.exits(CI, "gate", "shop") == 0
    service.append("logs/shop.log", *(line(4 + n / 100) for n in range(1, 600)))
    assert service.exits(CI, "gate", "shop") == 3
    service.up()
    assert service.exits(CI, "gate", "shop", "--wait", "60s") == 1
    service.stop(signal.SIGKILL)
    assert service.exits(CI, "gate", "shop") == 1


def test_root_leaves_a_store_that_the_service_can_use(service):
    assert service.exits(ADMINISTRATOR, "reset", "shop", "--build", "2") == 0
    service.stop()
    assert service.exits(ADMINISTRATOR, "reset", "shop", "--build", "3") == 0
    assert service.exits(ADMINISTRATOR, "status") == 0
    assert service.exits(CI, "gate", "shop") == 3
    service.append("logs/shop.log", line(5, "INFO"), line(5.5))
    service.up()
    assert service.wait_result("shop", lambda result: result["failures"] == 1)["build"] == "3"


def test_root_waives_silences_and_prunes_with_the_service_up_or_down(service):
    fault = service.result("shop")["faults"][0]["id"]
    assert service.exits(ADMINISTRATOR, "waive", "shop", fault, "--reason", "known") == 0
    assert service.result("shop")["failures"] == 0
    service.stop()
    for command in (f"waive shop {fault} --undo", "silence shop --for 1h", "prune --keep 1d"):
        assert service.exits(ADMINISTRATOR, *command.split()) == 0
    service.up()
    result = service.wait_result("shop", lambda result: True)
    assert (result["failures"], bool(result["silenced_until"])) == (1, True)


def test_a_backup_taken_live_is_restored_and_reads_on_from_where_it_was(service):
    backup, store = service.folder / "backup.db", service.state / "relmon.db"
    with closing(sqlite3.connect(store)) as live, closing(sqlite3.connect(backup)) as copy:
        live.backup(copy)
    service.append("logs/shop.log", line(5), line(6))
    service.wait_result("shop", lambda result: result["failures"] == 3)
    service.stop(signal.SIGKILL)

    for path in service.state.iterdir():
        path.unlink()
    shutil.copy(backup, store)
    os.chown(store, SERVICE["user"], SERVICE["group"])
    assert service.result("shop")["failures"] == 1
    service.up()
    assert service.wait_result("shop", lambda result: True)["failures"] == 3


def test_a_user_who_cannot_see_the_logs_is_not_given_a_stale_acceptance(service):
    service.stop()
    service.append("logs/shop.log", *(line(4 + n / 100) for n in range(1, 12)))
    (service.folder / "logs").chmod(0o700)
    assert service.run(CI, "gate", "shop").returncode != 0
