from pathlib import Path

import pytest


@pytest.fixture
def message():
    return lambda name: (Path(__file__).parent / "messages" / f"{name}.xml").read_text()
