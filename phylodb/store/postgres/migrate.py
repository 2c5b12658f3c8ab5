"""The schema's revision: checked on every connection, and raised by Alembic."""

from pathlib import Path

from sqlalchemy import Connection, text

from phylodb.errors import TooNewError, TooOldError
from phylodb.version import __version__

# Listed here so that an up-to-date database opens without importing Alembic.
REVISIONS = ("0001", "0002", "0003", "0004", "0005", "0006", "0007")


def current_revision(connection: Connection) -> str | None:
    """None for a database that phylodb has not set up."""
    if connection.scalar(text("SELECT to_regclass('alembic_version')")) is None:
        return None
    revision: str | None = connection.scalar(text("SELECT version_num FROM alembic_version"))
    return revision


def require_known(revision: str | None) -> None:
    if revision is not None and revision not in REVISIONS:
        raise TooNewError(
            f"the database has schema revision {revision!r}, which phylodb {__version__} does not "
            "know: it belongs to a later release or to another program; install a newer phylodb"
        )


def require_current(revision: str | None) -> None:
    require_known(revision)
    if revision != REVISIONS[-1]:
        raise TooOldError(
            f"the database has schema revision {revision} and this release needs {REVISIONS[-1]}; "
            "run `phylodb db upgrade`"
        )


def migrate(connection: Connection, target: str = REVISIONS[-1]) -> None:
    """Raise the schema to `target`, within the caller's transaction."""
    from alembic import command
    from alembic.config import Config

    require_known(current_revision(connection))
    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(scripts_folder()).replace("%", "%%"))
    command.upgrade(config, target)


def scripts_folder() -> Path:
    """Inside the package when it is installed, beside it in a checkout."""
    package = Path(__file__).parents[2]
    installed = package / "migrations"
    return installed if installed.is_dir() else package.parent / "migrations"
