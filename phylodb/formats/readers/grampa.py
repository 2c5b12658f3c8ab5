"""GRAMPA's multi-labelled trees (Thomas, Ather and Hahn 2017), in its table or on their own.

`x+` and `x*` are two leaves of the one taxon `x`.
"""

import re
from collections.abc import Iterator
from functools import partial

from phylodb.formats.files.source import Source
from phylodb.formats.readers import newick_table, plain
from phylodb.formats.records import Contents, Record, lowest, rewritten
from phylodb.network.graph import Network

_NODE_LABEL = re.compile(r"\)<[0-9]++>")
_SECOND_COPY = re.compile(r"\*[,)]")


def recognises(head: str) -> bool:
    return bool(_NODE_LABEL.search(head) and (_SECOND_COPY.search(head) or "labeled.tree" in head))


def read(source: Source) -> Contents:
    is_table = newick_table.recognises(source.head())
    trees = newick_table.read(source) if is_table else plain.read(source)

    def records() -> Iterator[Record]:
        return (rewritten(record, source.name, _with_copies_united) for record in trees.records())

    return Contents(records, "rooted", best=partial(lowest, records, "score"))


def _with_copies_united(tree: Network) -> Network:
    doubled = [name[:-1] for name in tree.taxa if name.endswith("*") and name != "*"]
    return tree.renamed({name + mark: name for name in doubled for mark in "+*"})
