import pytest

from tests.calibrating.displays import lcd, measure


@pytest.fixture(scope="session")
def monitor(tmp_path_factory):
    """Readings of the simulated LCD. Its model is fitted once, and then comes from the cache."""
    return measure(tmp_path_factory.mktemp("readings") / "monitor.ti3", lcd, 150)
