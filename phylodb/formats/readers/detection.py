"""Which dialect a file is in, judged by its first lines and never by its name."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from phylodb.errors import excerpt, require_choice
from phylodb.formats.files.source import ForeignFileError, Source
from phylodb.formats.readers import (
    bioperl,
    bpp,
    dot,
    edge_table,
    grampa,
    graphml,
    json_document,
    newick_table,
    nexus,
    phylonet,
    phynest,
    plain,
    qpgraph,
    snaq,
    treemix,
)
from phylodb.formats.records import Contents


class Dialect(NamedTuple):
    recognises: Callable[[str], bool]
    read: Callable[[Source], Contents]


# In the order of trial: each dialect comes before those that would also accept its files.
DIALECTS = {
    "json": Dialect(json_document.recognises, json_document.read),
    "graphml": Dialect(graphml.recognises, graphml.read),
    "dot": Dialect(dot.recognises, dot.read),
    "phylonet": Dialect(phylonet.recognises, phylonet.read),
    "nexus": Dialect(nexus.recognises, nexus.read),
    "nexus-trees": Dialect(lambda head: False, partial(nexus.read, kind="trees")),
    "snaq": Dialect(snaq.recognises, snaq.read),
    "treemix": Dialect(treemix.recognises, treemix.read),
    "grampa": Dialect(grampa.recognises, grampa.read),
    "phynest": Dialect(phynest.recognises, phynest.read),
    "bioperl": Dialect(bioperl.recognises, bioperl.read),
    "qpgraph": Dialect(qpgraph.recognises, qpgraph.read),
    "edges": Dialect(edge_table.recognises, edge_table.read),
    "table": Dialect(newick_table.recognises, newick_table.read),
    "bpp": Dialect(bpp.recognises, bpp.read),
    "newick": Dialect(plain.recognises, plain.read),
}
READ_FORMATS = tuple(sorted(DIALECTS))

# The names of programs, and of phylodb's own exports, serve too.
_OTHER_NAMES = {
    "admixtools": "edges",
    "beast": "nexus",
    "csv": "table",
    "dendroscope": "newick",
    "mrbayes": "nexus",
    "phylonetworks": "newick",
    "tsv": "table",
}


def chosen_format(source: Source, format: str | None) -> str:
    if format is not None:
        format = _OTHER_NAMES.get(format.lower(), format.lower())
        require_choice("format", format, READ_FORMATS)
        return format
    head = source.head()
    for name, dialect in DIALECTS.items():
        if dialect.recognises(head):
            return name
    if not head:
        raise ForeignFileError("the file is empty", source.name)
    start = excerpt(head.partition("\n")[0].strip())
    cause = f"found no network in any format that phylodb reads; the text starts {start}"
    raise ForeignFileError(cause, source.name)
