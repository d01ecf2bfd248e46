from contextlib import ExitStack, closing
from functools import partial

import pytest

from tests.monitor.project.rig import EVERY_FAILURE, Rig


@pytest.fixture
def project_with(tmp_path):
    """Makes the project with the given keys, and a target. Its log exists, and is empty."""
    with ExitStack() as stack:

        def make(first="app", **keys):
            if first:
                (tmp_path / f"{first}.log").touch()
            return stack.enter_context(closing(Rig(tmp_path, **{"target_mtbf": "8h"} | keys)))

        yield make


@pytest.fixture
def rig(project_with):
    """The same, under the plainest rules."""
    return partial(project_with, **EVERY_FAILURE)
