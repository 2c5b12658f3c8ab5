"""What an archive is called and where it is published; and the same for those merged into it."""

import re
from dataclasses import dataclass, replace
from urllib.parse import quote, urlsplit

from sqlalchemy import Connection, exists, select

from phylodb.errors import ConflictError, UsageError, excerpt
from phylodb.identifiers import FIRST_PREFIX
from phylodb.results import Result
from phylodb.store.archive.accessions import Accession, valid_prefix
from phylodb.store.archive.description import storable
from phylodb.store.archive.signature import Signature, append, next_number
from phylodb.store.postgres import bulk
from phylodb.store.tables.archive import entry_version, identity_change, merged_series

_HOST = re.compile(r"(?:[a-z0-9_.-]+|\[[0-9a-f:.]+\])(?::[0-9]{1,5})?")
_OWN = "SELECT name, prefix, url, publisher FROM identity_change ORDER BY number DESC LIMIT 1"
_MERGED = "SELECT prefix, name, issued_as, url, publisher FROM merged_series ORDER BY number"


@dataclass(frozen=True)
class ArchiveIdentity(Result):
    """`prefix` starts the accessions, and `url`, which ends in a slash, is the site's address."""

    name: str | None = None
    prefix: str = FIRST_PREFIX
    url: str | None = None
    publisher: str | None = None


@dataclass(frozen=True)
class Homes:
    """`merged` has, for each prefix that came by a merge, the archive that issued it."""

    own: ArchiveIdentity
    merged: dict[str, ArchiveIdentity]

    @classmethod
    def of(cls, connection: Connection) -> "Homes":
        merged = {row[0]: ArchiveIdentity(*row[1:]) for row in bulk.probe(connection, _MERGED)}
        return cls(own_identity(connection), merged)

    def home(self, prefix: str) -> ArchiveIdentity:
        return self.merged.get(prefix) or replace(self.own, prefix=prefix)

    def address(self, accession: Accession) -> str | None:
        """The entry's page in this archive, or failing that at its home."""
        if self.own.url:
            return page_address(self.own.url, accession)
        home = self.home(accession.prefix)
        return home.url and page_address(home.url, accession._replace(prefix=home.prefix))


def page_address(site: str, accession: Accession | str) -> str:
    return f"{site}entries/{accession}/"


def own_identity(connection: Connection) -> ArchiveIdentity:
    rows = bulk.probe(connection, _OWN)
    return ArchiveIdentity(*rows[0]) if rows else ArchiveIdentity()


def changed_identity(identity: ArchiveIdentity, **changes: str | None) -> ArchiveIdentity:
    """None keeps a field, and an empty text clears it."""
    given = {name: value for name, value in changes.items() if value is not None}
    fields = vars(identity) | {
        name: " ".join(storable(f"the {name}", value).split()) or None
        for name, value in given.items()
    }
    url = fields["url"] and _site_address(fields["url"])
    prefix = valid_prefix(fields["prefix"] or "")
    return ArchiveIdentity(fields["name"], prefix, url, fields["publisher"])


def store_identity(connection: Connection, identity: ArchiveIdentity, signature: Signature) -> None:
    homes = Homes.of(connection)
    if identity == homes.own:
        return
    if identity.prefix != homes.own.prefix and identity.prefix in homes.merged:
        raise ConflictError(
            f"the prefix {identity.prefix} belongs to {called(homes.merged[identity.prefix])}, "
            "which was merged into this one; choose another"
        )
    row = {"number": next_number(connection, identity_change), **vars(identity)}
    append(connection, identity_change, signature.on(connection, row))


def next_accession(connection: Connection) -> Accession:
    """Safe only under the writers' lock."""
    prefix = own_identity(connection).prefix
    if connection.scalar(select(exists().where(merged_series.c.prefix == prefix))):
        raise ConflictError(
            f"the accessions that start with {prefix} belong to an archive that was merged into "
            "this one; choose your own with `phylodb archive configure --prefix LETTERS`"
        )
    number = next_number(connection, entry_version, entry_version.c.prefix == prefix)
    return Accession(prefix, number, 1)


def require_at_home(connection: Connection, accession: Accession) -> None:
    if home := Homes.of(connection).merged.get(accession.prefix):
        raise ConflictError(
            f"{accession.bare} came from {called(home)}, and is revised or retracted only there; "
            "merging a newer dump brings the change"
        )


def called(identity: ArchiveIdentity) -> str:
    return f"the archive {excerpt(identity.name)}" if identity.name else "another archive"


def _site_address(text: str) -> str:
    """In ASCII, so that it stands unchanged in every format."""
    try:
        parts = urlsplit(text)
        host = parts.netloc.lower().encode("idna").decode()
    except ValueError:
        parts, host = urlsplit(""), ""
    if parts.scheme not in ("http", "https") or not _HOST.fullmatch(host) or set("?#") & set(text):
        raise UsageError(
            f"{excerpt(text)} is not the address of a site's folder; "
            "one looks like https://example.org/networks/"
        )
    path = quote(parts.path.removesuffix("/index.html").rstrip("/"), safe="/%:@+,=")
    return f"{parts.scheme}://{host}{path}/"
