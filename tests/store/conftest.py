from pathlib import Path
from typing import NamedTuple

import pytest

import phylodb
from tests.store import stock


class Original(NamedTuple):
    """The database of `stock.fill`: its name, its answers, and the folder of its files and dump."""

    name: str
    answers: dict
    folder: Path


@pytest.fixture(scope="session")
def original(databases, tmp_path_factory):
    name, folder = databases.create(migrated=True), tmp_path_factory.mktemp("stock")
    with phylodb.connect(databases.url(name)) as database:
        stock.fill(database, folder)
        database.dump(folder / "dump.gz")
        answers = stock.answers(database)
    yield Original(name, answers, folder)
    databases.drop(name)


@pytest.fixture
def stocked_url(databases, original):
    """A copy of the original, which takes far less time than filling a database."""
    name = f"{original.name}_copy"
    databases.execute(f"CREATE DATABASE {name} TEMPLATE {original.name}")
    yield databases.url(name)
    databases.drop(name)
