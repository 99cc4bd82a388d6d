import os

import pytest
from hypothesis import HealthCheck, settings

from tests.support.client import Api
from tests.support.server import serving

# The tests start over a hundred processes. With this set, each would compile the whole project again.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, max_examples=60, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def api():
    """The service with default settings, in this process."""
    with Api() as client:
        yield client


@pytest.fixture(scope="session")
def shared_server():
    """The service with default settings, on loopback. A test that stops or holds a process must start its own."""
    with serving() as running:
        yield running
