import pytest


@pytest.fixture(autouse=True)
def _curator(monkeypatch):
    monkeypatch.setenv("PHYLODB_CURATOR", "first curator")


@pytest.fixture
def archive(db):
    return db.archive
