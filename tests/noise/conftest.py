import pytest


@pytest.fixture(autouse=True)
def _one_process(monkeypatch):
    """Starting workers would take longer than these small studies do."""
    monkeypatch.setenv("PWV_WORKERS", "1")
