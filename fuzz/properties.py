"""What must hold for any bytes at all. The fuzzer and the tests search for exceptions."""

import warnings
from collections import Counter
from itertools import islice

from phylodb.errors import LimitError, ParseError, PhylodbWarning
from phylodb.formats.files.source import Source
from phylodb.formats.newick.parser import parse_newick
from phylodb.formats.newick.scanner import SkeletonScanner
from phylodb.formats.readers.detection import READ_FORMATS
from phylodb.formats.reading import chain_of
from phylodb.formats.records import Chain, Record
from phylodb.network.graph import Network
from phylodb.network.normal import normalised
from phylodb.network.numbering import canonical_numbering
from phylodb.network.topology import Topology, topology_of

_MOST_RECORDS = 20


def check(data: bytes) -> None:
    """The first byte may force a format; the rest is the file."""
    format = READ_FORMATS[data[0]] if data and data[0] < len(READ_FORMATS) else None
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", PhylodbWarning)
        try:
            chain = chain_of(Source.of_bytes(data[1:], "input"), format)
            for record in islice(chain.records(), _MOST_RECORDS):
                _check_record(chain, record)
        except ParseError as error:
            _check_error(error)


def _check_error(error: ParseError) -> None:
    assert error.file == "input" and error.line >= 1 and error.column >= 1, error
    assert str(error).isprintable(), error


def _check_record(chain: Chain, record: Record) -> None:
    assert b"\0" not in record.text.encode() and record.weight >= 0
    network = None
    try:
        network = chain.network(record).checked()
    except ParseError as error:
        _check_error(error)
    else:
        try:
            again = parse_newick(network.newick)
        except ParseError as error:
            raise AssertionError(f"cannot read back {network.newick!r}") from error
        assert (again.taxa, len(again.edges)) == (network.taxa, len(network.edges))
    if not record.problem:
        _check_fast_path(record.newick or record.text, chain, network)


def _check_fast_path(text: str, chain: Chain, network: Network | None) -> None:
    """Whatever the fast path accepts, the full parser reads as the same network."""
    scanner = SkeletonScanner(chain.names)
    skeleton = scanner.scan(text)
    if skeleton is None:
        return
    try:
        numbering = canonical_numbering(skeleton)
    except LimitError:
        return
    if len(numbering.order) < len(skeleton.parents):
        assert network is None, "only the fast path sees a cycle"
        return
    assert network is not None, "only the fast path accepts this"
    assert Topology.numbered("rooted", numbering).key == topology_of(network, "rooted").key
    if (gammas := scanner.gammas(text, skeleton)) is not None:
        normal = normalised(network)
        parsed = [edge.gamma for hybrid in normal.hybrids for edge in normal.incoming[hybrid]]
        scanned = [gamma for values in gammas.values() for gamma in values]
        assert Counter(parsed) == Counter(scanned)
