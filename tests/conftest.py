import pytest
from hypothesis import HealthCheck, settings

from tests.support.client import Api

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, max_examples=60, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def api():
    """The service with default settings, in this process."""
    with Api() as client:
        yield client
