from contextlib import ExitStack, closing

import pytest

from tests.scenarios.harness import Receiver, Site


@pytest.fixture
def site(tmp_path):
    with closing(Site(tmp_path)) as made:
        yield made
        assert not made.logged("project failed, and will be tried again")


@pytest.fixture
def receivers():
    with ExitStack() as stack:
        yield lambda: stack.enter_context(closing(Receiver()))


@pytest.fixture
def hook(receivers):
    return receivers()
