"""Our own extended Newick, bare or in NEXUS. Both hold all but line breaks in names."""

import re
from collections.abc import Iterable, Iterator

from phylodb.formats.records import Weighted
from phylodb.formats.writers.losses import Losses, Spelling
from phylodb.network.graph import Network, number_text

_LINE_BREAK = re.compile(r"[\r\n]")


def newick_lines(samples: Iterable[Weighted], losses: Losses) -> Iterator[str]:
    spelling = Spelling(_LINE_BREAK, losses)
    for network, weight in samples:
        # Unmarked, the one node of `a;` could be taken for a title.
        view = _view_mark(network) if network.view == "semidirected" or not network.edges else ""
        yield f"{view}{_weight_mark(weight)}{spelling.applied(network).newick}\n"


def nexus_lines(samples: Iterable[Weighted], losses: Losses) -> Iterator[str]:
    """A TREES block alone: a TAXA block would need every network before the first is written.

    Names are quoted only where Newick needs it, since ape and PhyloNetworks keep the quotes.
    """
    spelling = Spelling(_LINE_BREAK, losses)
    yield "#NEXUS\nbegin trees;\n"
    for number, (network, weight) in enumerate(samples, 1):
        text = spelling.applied(network).newick
        yield f"  tree net{number} = {_view_mark(network)}{_weight_mark(weight)}{text}\n"
    yield "end;\n"


def _view_mark(network: Network) -> str:
    return "[&U] " if network.view == "semidirected" else "[&R] "


def _weight_mark(weight: float) -> str:
    return "" if weight == 1 else f"[&W {number_text(weight)}] "
