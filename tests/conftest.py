import pytest
from daemons import Daemon
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="module")
def shared_daemon():
    with Daemon() as daemon:
        yield daemon
