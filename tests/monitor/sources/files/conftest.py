import tempfile
from pathlib import Path

import pytest

from tests.monitor.sources.files.rig import Rig


@pytest.fixture
def folder():
    """Unlike `tmp_path`, it can be reached after privileges are dropped."""
    with tempfile.TemporaryDirectory() as name:
        Path(name).chmod(0o755)
        yield Path(name).resolve()


@pytest.fixture(params=["running", "restarted"])
def rig(request, folder):
    """Runs a test twice: with one follower, and with a restart after every read."""
    rig = Rig(folder, restarting=request.param == "restarted")
    yield rig
    rig.stop()


@pytest.fixture(params=["app.log", "app.log*"])
def either(request, rig):
    """As `rig`, with the rotated copies outside the pattern and inside it."""
    rig.follow(request.param)
    return rig


@pytest.fixture
def running(folder):
    rig = Rig(folder)
    yield rig
    rig.stop()
