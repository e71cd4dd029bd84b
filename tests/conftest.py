import os

import pytest
from daemons import Daemon
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.hookimpl(tryfirst=True)
def pytest_pyfunc_call():
    """A variable that differs from test to test would give each a fork server of its own."""
    os.environ.pop("PYTEST_CURRENT_TEST", None)


@pytest.fixture(scope="module")
def shared_daemon():
    with Daemon() as daemon:
        yield daemon
