"""Programs that some tests need and a developer's machine may lack."""

import os
import shutil

import pytest


def program(*names):
    """The path of the first that is installed. Without one the test is skipped, or fails in CI."""
    path = os.pathsep.join((os.environ.get("PATH", ""), "/usr/sbin", "/sbin"))
    found = next(filter(None, (shutil.which(name, path=path) for name in names)), None)
    if found is None:
        refuse = pytest.fail if os.environ.get("RELMON_REQUIRE_PROGRAMS") else pytest.skip
        refuse(f"{names[0]} is not installed")
    return found
