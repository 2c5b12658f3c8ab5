"""What must hold for any bytes at all. The fuzzer and the tests search for exceptions."""

import warnings
from itertools import islice

from phylodb.errors import ParseError, PhylodbWarning
from phylodb.formats.files.source import Source
from phylodb.formats.newick import parse_newick
from phylodb.formats.readers.detection import READ_FORMATS
from phylodb.formats.reading import chain_of
from phylodb.formats.records import Chain, Record
from phylodb.network.graph import VIEWS, Network
from phylodb.network.topology import topology_of
from phylodb.samples.canonicalise import Task, canonicalise_texts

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
        _check_batch(record.newick or record.text, chain, network)


def _check_batch(text: str, chain: Chain, network: Network) -> None:
    """A text in a batch has the topologies of its network."""
    identities, _, _, faults = canonicalise_texts(
        Task([text], chain.names, "normal", both_views=True)
    )
    for fault in faults.values():
        assert "beyond the limit" in fault.cause, fault
    for view in () if faults else VIEWS:
        assert identities.in_view(view) == [topology_of(network, view)]
