import pytest

from drumline.rescheduler import replanning


@pytest.fixture(autouse=True)
def untimed_openings(monkeypatch):
    monkeypatch.setattr(replanning, "_OPENING_SECONDS", 0)
