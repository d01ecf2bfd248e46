"""Programs and data that some tests need and a developer's machine may lack."""

import os
import shutil
from pathlib import Path

import pytest


def program(*names):
    """The path of the first that is installed. Without one the test is skipped, or fails in CI."""
    path = os.pathsep.join((os.environ.get("PATH", ""), "/usr/sbin", "/sbin", "/lib/systemd"))
    found = next(filter(None, (shutil.which(name, path=path) for name in names)), None)
    if found is None:
        _refuse(f"{names[0]} is not installed")
    return found


def loghub():
    """The folder of Loghub's samples, which may not be shipped. CI must have it."""
    folder = Path(__file__).resolve().parents[2] / "shared" / "data" / "logs"
    if not folder.is_dir():
        _refuse("the Loghub logs are not beside the checkout")
    return folder


def _refuse(reason):
    (pytest.fail if os.environ.get("RELMON_REQUIRE_PROGRAMS") else pytest.skip)(reason)
