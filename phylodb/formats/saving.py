"""The one way to write a file. A file of networks, or a dump, gives way only to its own kind."""

import bz2
import gzip
import lzma
import os
import re
import warnings
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from itertools import islice
from pathlib import Path, PurePath
from typing import IO, Any, Literal

from phylodb.errors import PhylodbError, PhylodbWarning, UsageError
from phylodb.formats.files import atomic
from phylodb.formats.files.compression import zstd_module
from phylodb.formats.files.source import Source
from phylodb.formats.reading import open_chains
from phylodb.formats.records import Chain

# A run is what an inference program wrote, which phylodb could not write again.
Kind = Literal["run", "networks", "dump", "other"]

_COMPRESSORS: dict[str, Callable[[IO[bytes]], AbstractContextManager[Any]]] = {
    # Without a name or a time in the header, equal content gives equal files.
    ".gz": lambda stream: gzip.GzipFile("", "wb", 6, stream, mtime=0),
    ".bz2": lambda stream: bz2.BZ2File(stream, "wb"),
    ".xz": lambda stream: lzma.LZMAFile(stream, "wb"),  # noqa: SIM115
    ".zst": lambda stream: zstd_module().ZstdFile(stream, "wb"),
}
_RECORDS_JUDGED = 5
_GENERAL_FORMATS = {"newick", "edges", "dot", "graphml", "json", "nexus", "nexml"}
_SECOND_FOREIGN_TREE = re.compile(r";\s*\n\s*tree\s+(?!net[0-9]+ =)[^\n]*;\s*\n\s*tree\s", re.I)
_DUMP = re.compile(r'\{\s*"format":\s*"phylodb-dump"')
# Pages, pictures and tables of results, though some of them quote networks.
_RESULT = re.compile(
    r"""\A\s* (?: <!doctype\ html | (?:<[?!][^>]*>\s*)* <svg | network\tnet1\b | \d+\nnet1\s
        | (?:key|weight|indistinguishable|accession)\ {2} | [\d,]+\ samples?,\ [\d,]+\ distinct )
    | \A (?:.*\n)? (?:.*[\t,\ ])? (?:key[\t,\ ](?:.*[\t,\ ])?|step[\t,\ ]+) newick$""",
    re.IGNORECASE | re.MULTILINE | re.VERBOSE,
)


def kind_of(path: Path) -> Kind:
    """By its content. What is absent, or no regular file, is of no kind that needs guarding."""
    if not path.is_file():
        return "other"
    with warnings.catch_warnings(action="ignore", category=PhylodbWarning):
        head = ""
        with suppress(PhylodbError):
            head = Source.at(path).head()
        if _DUMP.match(head):
            return "dump"
        if not _RESULT.search(head):
            with suppress(PhylodbError):
                return _kind_of_chain(open_chains(path)[0], head)
    return "other"


def _kind_of_chain(chain: Chain, head: str) -> Kind:
    for record in islice(chain.records(), _RECORDS_JUDGED):
        with suppress(PhylodbError):
            chain.network(record)
            is_log = chain.format == "nexus" and (chain.names or _SECOND_FOREIGN_TREE.search(head))
            is_run = is_log or record.scores or chain.format not in _GENERAL_FORMATS
            return "run" if is_run else "networks"
    return "other"


@contextmanager
def replacing(
    path: str | os.PathLike[str], mode: Literal["w", "wb"] = "w", kind: Kind | None = None
) -> Iterator[IO[Any]]:
    """As `atomic.replacing`. Without `kind`, that of the new content is judged once it is whole."""
    old = kind_of(Path(path))

    def require_same(new: Kind) -> None:
        if new != old and {new, old} != {"run", "networks"}:
            held = "a dump" if old == "dump" else "networks"
            raise UsageError(
                f"{os.fspath(path)} holds {held}, and would be replaced by another kind of output; "
                "choose another name, or delete it first"
            )

    if kind and old != "other":
        require_same(kind)
    check = None if kind or old == "other" else lambda written: require_same(kind_of(written))
    with atomic.replacing(path, mode, check) as stream:
        yield stream


@contextmanager
def packing(path: str | os.PathLike[str], kind: Kind | None = None) -> Iterator[IO[bytes]]:
    """As `replacing`, and a final .gz, .bz2, .xz or .zst compresses."""
    compressor = _COMPRESSORS.get(PurePath(path).suffix.lower(), nullcontext)
    with replacing(path, "wb", kind) as file, compressor(file) as stream:
        yield stream


def format_suffix(path: str | os.PathLike[str]) -> str:
    """In small letters, and before any that stands for compression."""
    name = PurePath(os.fspath(path).lower())
    return PurePath(name.stem).suffix if name.suffix in _COMPRESSORS else name.suffix
