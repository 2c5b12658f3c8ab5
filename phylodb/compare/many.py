"""Many networks to compare. Texts go straight to their topologies, which is all that most need."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from functools import cached_property, partial
from itertools import chain, groupby, islice
from math import inf
from typing import NamedTuple

from phylodb import _core
from phylodb.compare.inputs import all_networks, common_view, given_topology
from phylodb.compare.simplification import simplified_together
from phylodb.errors import UsageError
from phylodb.formats.newick import parse_newick, stated_view
from phylodb.formats.reading import NetworkLike, chains_view, is_place, open_chains
from phylodb.formats.records import Chain, Record
from phylodb.network.graph import Network, View
from phylodb.network.normal import Form
from phylodb.network.simplify import Simplification
from phylodb.network.topology import Topology
from phylodb.parallel.workers import Workers

_TEXTS_PER_TASK = 500


class _Texts(NamedTuple):
    """`network(i)` parses `texts[i]`, or raises its error with its place."""

    texts: list[str]
    names: Mapping[str, str]
    view: View
    network: Callable[[int], Network]


class Many:
    """The same networks as `all_networks` gives, parsed only if `networks` is asked for.

    Reading stops soon after there are more than `most`.
    """

    def __init__(self, given: NetworkLike | Iterable[NetworkLike], most: float = inf) -> None:
        sources = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
        self._chains: list[Chain] = []
        self._parts: list[Network | _Texts] = []
        self._length = 0
        for part in _parts(sources, self._chains):
            self._parts.append(part)
            self._length += len(part.texts) if isinstance(part, _Texts) else 1
            if self._length > most:
                break
        if not self._parts:
            raise UsageError("no network was given")

    def __len__(self) -> int:
        return self._length

    def simplified(self, simplification: Simplification | None) -> "Many":
        if simplification is None:
            return self
        view = self.view(None)
        return Many(
            replace(n, view=view) for n in simplified_together(self.networks, simplification)
        )

    def view(self, asked: View | None) -> View:
        if asked is None and self._chains and chains_view(self._chains) == "semidirected":
            return "semidirected"
        unparsed = (part.view for part in self._parts if isinstance(part, _Texts))
        if asked is None and "semidirected" in unparsed:
            return "semidirected"
        return common_view([part for part in self._parts if isinstance(part, Network)], asked)

    @cached_property
    def networks(self) -> list[Network]:
        lists = (
            map(part.network, range(len(part.texts))) if isinstance(part, _Texts) else [part]
            for part in self._parts
        )
        return list(chain.from_iterable(lists))

    def topologies(self, view: View, form: Form, workers: Workers) -> list[Topology]:
        unparsed = [part for part in self._parts if isinstance(part, _Texts)]
        tasks = ((part.texts, dict(part.names)) for part in unparsed)
        identified = workers.map(partial(_identified, view, form), tasks)
        topologies = []
        for part in self._parts:
            if isinstance(part, Network):
                topologies.append(given_topology(part, view, form))
            else:
                # One text at a time, the first fault is raised with its place.
                networks = map(part.network, range(len(part.texts)))
                found = next(identified)
                topologies += found or [given_topology(each, view, form) for each in networks]
        return topologies


def _identified(
    view: View, form: Form, task: tuple[list[str], dict[str, str]]
) -> list[Topology] | None:
    index, taxa, rooted, semidirected, _, faults = _core.identify(
        *task, form, view == "semidirected", None
    )
    shapes = rooted if view == "rooted" else semidirected
    return None if faults else [Topology(view, taxa[place], shapes[place]) for place in index]


def _parts(sources: Iterable[NetworkLike], opened: list[Chain]) -> Iterator[Network | _Texts]:
    for are_texts, run in groupby(sources, _is_one_line):
        if are_texts:
            first, *texts = map(str, run)
            # As in a file, the first is checked for likely mistakes, and stands for all.
            yield from all_networks(first)
            for start in range(0, len(texts), _TEXTS_PER_TASK):
                yield _loose(texts[start : start + _TEXTS_PER_TASK])
            continue
        for source in run:
            if is_place(source):
                opened += (chains := open_chains(source))
                yield from chain.from_iterable(map(_of_chain, chains))
            else:
                yield from all_networks([source])


def _is_one_line(source: object) -> bool:
    if not isinstance(source, str) or not source.startswith(("(", "[&R]", "[&U]")):
        return False
    text = source.rstrip()
    return text.find(";") == len(text) - 1 and "\n" not in text and "\r" not in text


def _loose(texts: list[str]) -> _Texts:
    return _Texts(texts, {}, _view_of(texts, "rooted"), lambda place: parse_newick(texts[place]))


def _of_chain(own: Chain) -> Iterator[_Texts]:
    def part(some: list[Record]) -> _Texts:
        texts = ["" if record.problem else record.newick or record.text for record in some]
        return _Texts(texts, own.names, _view_of(texts, own.view), lambda n: own.network(some[n]))

    records = own.records()
    return map(part, iter(lambda: list(islice(records, _TEXTS_PER_TASK)), []))


def _view_of(texts: list[str], default: View) -> View:
    views = {stated_view(text) or default if "[" in text else default for text in texts}
    return "semidirected" if "semidirected" in views else "rooted"
