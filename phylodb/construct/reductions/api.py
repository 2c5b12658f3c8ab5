"""Reducing and expanding sbTSTC and TCTC networks, a step at a time."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from phylodb.compare.inputs import common_view, one_network
from phylodb.construct.leaf_graph import LeafGraph
from phylodb.construct.membership import CLASS_TITLES, why_outside
from phylodb.construct.reductions import sbtstc, tctc
from phylodb.construct.reductions.steps import Step, parse_step
from phylodb.errors import NetworkError, UsageError, require_choice
from phylodb.formats.reading import NetworkLike
from phylodb.network.graph import Network, View
from phylodb.network.mutable import MutableNetwork
from phylodb.network.topology import Topology, topology_of
from phylodb.results import AboutTopology, Result

Edit = Callable[[LeafGraph, Step], None]


class _RuleSet(NamedTuple):
    applicable: Callable[[LeafGraph], Iterator[Step]]
    reduce: Edit
    expand: Edit


_RULE_SETS = {
    "sbtstc": _RuleSet(sbtstc.applicable, sbtstc.reduce, sbtstc.expand),
    "tctc": _RuleSet(tctc.applicable, tctc.reduce, tctc.expand),
}


@dataclass(frozen=True)
class ExpansionStage(AboutTopology):
    """A step, and the network after it."""

    step: str


@dataclass(frozen=True)
class Derivation(AboutTopology, table="stages"):
    """The network after the last step, and each stage on the way."""

    network_class: str
    stages: tuple[ExpansionStage, ...]

    @property
    def steps(self) -> tuple[str, ...]:
        return tuple(stage.step for stage in self.stages)


@dataclass(frozen=True)
class Reductions(Result, table="steps"):
    """The reductions that apply to a network of `network_class`."""

    network_class: str
    steps: tuple[str, ...]


def reductions(
    network: NetworkLike, *, network_class: str | None = None, view: View | None = None
) -> Reductions:
    """The reductions that apply: those of sbTSTC networks if it is one, else those of TCTC ones."""
    network_class, topology = _start(network, network_class, view)
    steps = _RULE_SETS[network_class].applicable(LeafGraph(topology.graph()))
    return Reductions(network_class, tuple(map(str, steps)))


def reduce(
    network: NetworkLike,
    steps: str | Sequence[str] | None = None,
    *,
    network_class: str | None = None,
    view: View | None = None,
) -> Derivation:
    """Apply reductions in order, or without `steps` reduce the network to one leaf.

    `T(i,j)`, `TR(i,j)`, `H(i,j)` and `HR(i,j)` need an sbTSTC network, and work on its normal
    form. `U(i)`, `T(i;j)`, `H(i;j,k,...)`, `R(i;j)`, `H0(i;j,k)` and `H1(i;j,k)` need a TCTC
    network, and work on the graph as written, since they make hybrid leaves and only children.
    Lengths, gammas and internal names are dropped.
    """
    parsed, network_class = _parsed(() if steps is None else steps, network_class)
    network_class, topology = _start(network, network_class, view)
    rules, graph = _RULE_SETS[network_class], LeafGraph(topology.graph())
    chosen = _until_one_leaf(graph, rules) if steps is None else parsed
    return _derivation(graph, network_class, chosen, rules.reduce, "apply")


def expand(
    network: NetworkLike, steps: str | Sequence[str], *, view: View | None = None
) -> Derivation:
    """Undo reductions, named as for `reduce`, in the order given.

    The papers' expansions can leave the class. Here that is an error.
    """
    parsed, network_class = _parsed(steps, None)
    network_class, topology = _start(network, network_class, view)
    edit = _RULE_SETS[network_class].expand
    return _derivation(LeafGraph(topology.graph()), network_class, parsed, edit, "undo")


def _parsed(steps: str | Sequence[str], network_class: str | None) -> tuple[list[Step], str | None]:
    parsed = [parse_step(text) for text in ([steps] if isinstance(steps, str) else steps)]
    for step in parsed:
        network_class = (network_class or step.network_class).lower()
        if step.network_class != network_class:
            title = CLASS_TITLES[step.network_class]
            raise UsageError(f"{step} is a rule of {title} networks, not of {network_class} ones")
    return parsed, network_class


def _start(
    given: NetworkLike, network_class: str | None, view: View | None
) -> tuple[str, Topology]:
    """The class to work in, and the network in the form that its rules need."""
    network = one_network(given)
    if common_view([network], view) != "rooted":
        raise UsageError("reductions are defined on rooted networks; use --view rooted")
    causes = []
    for name in [network_class.lower()] if network_class else _RULE_SETS:
        require_choice("class", name, _RULE_SETS)
        if name == "sbtstc":
            topology = topology_of(network, "rooted")
        else:
            topology = topology_of(_without_stem(network), "rooted", "as-written")
        if not (cause := why_outside(topology, name)):
            return name, topology
        causes.append(f"not {CLASS_TITLES[name]} (it {cause})")
    raise NetworkError("the network is " + " and ".join(causes))


def _without_stem(network: Network) -> Network:
    mutable, (root, *other_roots) = MutableNetwork(network), network.checked().roots
    while not other_roots and len(below := mutable.children(root)) == 1:
        mutable.remove_node(root)
        (root,) = below
    return mutable.freeze()


def _until_one_leaf(graph: LeafGraph, rules: _RuleSet) -> Iterator[Step]:
    while step := next(rules.applicable(graph), None):
        yield step


def _derivation(
    graph: LeafGraph, network_class: str, steps: Iterable[Step], edit: Edit, verb: str
) -> Derivation:
    stages, topology = [], graph.topology()
    for step in steps:
        try:
            edit(graph, step)
            topology = graph.topology()
            if cause := why_outside(topology, network_class):
                raise NetworkError(f"the result is not {CLASS_TITLES[network_class]}: it {cause}")
        except NetworkError as error:
            raise NetworkError(f"cannot {verb} {step}: {error}") from None
        # Without its cached lists, which would take far more room than the shape.
        stages.append(ExpansionStage(Topology("rooted", topology.taxa, topology.shape), str(step)))
    return Derivation(topology, network_class, tuple(stages))
