from contextlib import ExitStack, closing

import pytest

from tests.monitor.project.rig import Rig


@pytest.fixture
def rig(tmp_path):
    """Makes the project with the given keys. Its log exists, and is empty."""
    with ExitStack() as stack:

        def make(first="app", **keys):
            if first:
                (tmp_path / f"{first}.log").touch()
            return stack.enter_context(closing(Rig(tmp_path, **{"target_mtbf": "8h"} | keys)))

        yield make
