"""Making this machine ready to run an embedded database, before anything connects to it."""

from dataclasses import dataclass
from pathlib import Path

from phylodb.errors import UsageError
from phylodb.results import Result
from phylodb.store.postgres.location import OLDEST_SERVER, Location, locate


@dataclass(frozen=True)
class ServerPrograms(Result):
    """`programs` is the folder that holds the programs of this `major` version of PostgreSQL."""

    major: int
    programs: str


def setup_server(
    location: Location = None, *, major: int | None = None, download: bool = False
) -> ServerPrograms:
    """Find or install the PostgreSQL that an embedded database needs, without making or opening it.

    `location` is its folder, as for `connect`. `major` asks for that version instead of the
    folder's. `download` installs conda-forge's build even if this machine has a PostgreSQL, for
    machines that share its home folder and have none.
    """
    from phylodb.store.postgres import embedded, programs

    if major is not None and major < OLDEST_SERVER:
        raise UsageError(f"phylodb needs PostgreSQL {OLDEST_SERVER} or later")
    major = major or embedded.major_version(_folder(location))
    found = programs.present(major)
    if download or found is None:
        found = programs.downloaded(found.major if found else major)
    return ServerPrograms(found.major, str(found.folder))


def take_over(host: str, location: Location = None) -> bool:
    """Free an embedded database from a machine that died while using it. False if it was free.

    `host` is that machine's name, and `location` the folder, as for `connect`. It is refused if
    the machine shows signs of life. The next `connect` recovers all that was committed.
    """
    from phylodb.store.postgres import embedded

    return embedded.take_over(_folder(location), host)


def _folder(location: Location) -> Path:
    place = locate(location)
    if isinstance(place, str):
        raise UsageError("this is for embedded databases, and the location is a server's URL")
    return place
