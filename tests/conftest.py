"""What tests in any folder share: the compiled kernels, and the Kafka broker."""

import os

import pytest

from drumline.engine import compiling
from tests.support.broker import Broker
from tests.support.certificates import write_certificate
from tests.support.deployment import Deployment
from tests.support.requirements import require


@pytest.fixture(scope="session", autouse=True)
def compiled_kernels():
    """Otherwise every process that a test starts would set about compiling them."""
    assert compiling.is_compiled() or compiling.wait_for_compiling(lambda: False)


@pytest.fixture(scope="session")
def certificate(tmp_path_factory):
    return write_certificate(tmp_path_factory.mktemp("tls"))


@pytest.fixture(scope="session")
def broker(tmp_path_factory, certificate):
    """Our own broker, which may be killed, and which has a listener with SASL and TLS."""
    require("KAFKA", "Java 17 and Maven", "java", "mvn")
    with Broker(tmp_path_factory.mktemp("broker"), certificate) as own:
        yield own


@pytest.fixture(scope="session")
def kafka_address(request):
    return os.environ.get("DRUMLINE_TEST_KAFKA") or request.getfixturevalue("broker").address


@pytest.fixture
def kafka(kafka_address):
    with Deployment(kafka_address) as deployment:
        yield deployment
