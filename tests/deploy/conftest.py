import pytest

from tests.support.requirements import require


@pytest.fixture(scope="session")
def has_prometheus():
    require("MONITORING", "Debian's prometheus", "prometheus", "promtool")
