"""General semidirected networks (Maxfield, Xu and Ané 2025): any mix of edges, several roots."""

from collections.abc import Collection, Iterator, Sequence
from functools import reduce
from itertools import product
from operator import or_

from phylodb.errors import NetworkError, excerpt, some_of
from phylodb.network.graph import Edge, Network, with_complete_gammas
from phylodb.network.mutable import MutableNetwork
from phylodb.network.normal import Form, normalised
from phylodb.network.root_components import root_components
from phylodb.network.topology import with_spare_roots


def directed_network(names: Sequence[str], edges: list[Edge]) -> Network:
    return Network(tuple(names), tuple(with_complete_gammas(edges))).checked()


def mixed_network(
    names: Sequence[str], directed: Sequence[Edge], undirected: Sequence[Edge]
) -> Network:
    """The network that has exactly these directions, held as one of its rooted partners."""
    incident: list[list[int]] = [[] for _ in names]
    for index, edge in enumerate(undirected):
        incident[edge.parent].append(index)
        incident[edge.child].append(index)
    entered = {edge.child for edge in directed}
    left = {edge.parent for edge in directed}
    edges = [edge._replace(fixed=True) for edge in directed]
    placed: set[int] = set()
    used: set[int] = set()

    def precedence(node: int) -> tuple[bool, bool]:
        return node not in entered, node not in left and len(incident[node]) == 1

    for start in sorted(range(len(names)), key=precedence):
        if start in placed:
            continue
        if precedence(start) == (True, True):
            # Two leaves joined by an edge: the root goes between them.
            edge = undirected[incident[start][0]]
            half = None if edge.length is None else edge.length / 2
            edges += [Edge(len(names), end, half) for end in edge[:2]]
            names = [*names, ""]
            placed.update(edge[:2])
            continue
        component = [start]
        placed.add(start)
        for node in component:
            for index in incident[node]:
                if index in used:
                    continue
                used.add(index)
                edge = undirected[index]
                other = edge.child if edge.parent == node else edge.parent
                if other in placed:
                    raise NetworkError(f"undirected edges form a cycle at {excerpt(names[other])}")
                if other in entered:
                    raise NetworkError(
                        f"no rooting is possible: undirected edges join {excerpt(names[start])} "
                        f"and {excerpt(names[other])}, which both have a directed edge coming in"
                    )
                placed.add(other)
                component.append(other)
                edges.append(edge._replace(parent=node, child=other))
    mutable = MutableNetwork(directed_network(names, edges))
    mutable.view = "semidirected"
    mutable.drop_idle_marks()
    return with_spare_roots(mutable.freeze())


def root_places(network: Network) -> list[list[int]]:
    """The root components: one node of each gives a rooted partner."""
    children = [[edge.child for edge in edges] for edges in network.outgoing]
    parents = [[edge.parent for edge in edges] for edges in network.incoming]
    fixed = {edge.child for edge in network.edges if edge.fixed}
    return root_components(network.roots, children, parents, fixed)


def undirected_edges(network: Network) -> set[Edge]:
    """The edges that the completion leaves without a direction."""
    below_roots = (node for component in root_places(network) for node in component[1:])
    return {network.incoming[node][0] for node in below_roots}


def rooted_partners(network: Network, form: Form = "normal") -> Iterator[Network]:
    """Every rooting at nodes of the root components (Proposition 8)."""
    complete = normalised(network, form, "semidirected")
    for roots in product(*root_places(complete)):
        mutable = MutableNetwork(complete)
        for root in roots:
            _move_root(mutable, root)
        yield _as_rooted(mutable)


def edge_rootings(complete: Network) -> Iterator[Network]:
    """Every rooting with two edges at the root, of a normal form with one root component."""
    ((root, *others),) = root_places(complete)
    if len(complete.outgoing[root]) <= 2 and not others:
        yield _as_rooted(MutableNetwork(complete))
        return
    places = {root, *others}
    for number, edge in enumerate(complete.edges):
        if edge.parent in places:
            mutable = MutableNetwork(complete)
            _move_root(mutable, mutable.subdivide(number))
            yield _as_rooted(mutable)


def rerooted(network: Network, outgroup: Collection[str], form: Form = "normal") -> Network:
    """The rooted network in which the outgroup is sister to all other taxa."""
    wanted = frozenset(outgroup)
    if unknown := wanted.difference(network.taxa):
        raise NetworkError(f"the network has no taxon {some_of(unknown)}")
    if not wanted or wanted == set(network.taxa):
        raise NetworkError("an outgroup needs some of the taxa, and not all of them")
    complete = normalised(network, form, "semidirected")
    bit = {taxon: 1 << place for place, taxon in enumerate(network.taxa)}
    below: dict[int, int] = {}
    for node in complete.bottom_up:
        clusters = [below[edge.child] for edge in complete.outgoing[node]]
        below[node] = reduce(or_, clusters) if clusters else bit[complete.names[node]]
    inside = sum(bit[taxon] for taxon in wanted)
    sides = inside, sum(bit.values()) - inside
    places = {node for component in root_places(complete) for node in component}
    mutable = MutableNetwork(complete)
    for number, edge in enumerate(complete.edges):
        if edge.parent in places and below[edge.child] in sides:
            if not _is_cut_edge(mutable, number) or (edge.fixed and complete.outgoing[edge.child]):
                continue
            if len(mutable.outgoing[edge.parent]) + len(mutable.incoming[edge.parent]) > 2:
                _move_root(mutable, mutable.subdivide(number))
            else:
                _move_root(mutable, edge.parent)
            return _as_rooted(mutable)
    for hybrid in reversed(complete.bottom_up):
        if len(complete.incoming[hybrid]) > 1 and below[hybrid] & inside:
            taxa = {taxon for taxon in bit if below[hybrid] & bit[taxon]}
            label = complete.names[hybrid] + complete.tags.get(hybrid, "")
            name = label and excerpt(label) + " "
            raise NetworkError(
                f"cannot root on {some_of(taxa & wanted)}: it lies below the hybrid {name}"
                f"(the one above {some_of(taxa)}), where no root can be"
            )
    raise NetworkError(f"no edge where a root can lie separates {some_of(wanted)} from the rest")


def _is_cut_edge(mutable: MutableNetwork, number: int) -> bool:
    inside = mutable.descendants(mutable.edges[number].child)
    entering = (e for e in mutable.edges.values() if e.child in inside and e.parent not in inside)
    return sum(1 for _ in entering) == 1


def _move_root(mutable: MutableNetwork, root: int) -> None:
    path, node = [], root
    while mutable.incoming[node]:
        path.append(mutable.incoming[node][0])
        node = mutable.edges[path[-1]].parent
    for edge in path:
        mutable.reverse(edge)


def _as_rooted(mutable: MutableNetwork) -> Network:
    mutable.view = "rooted"
    mutable.edges = {number: edge._replace(fixed=False) for number, edge in mutable.edges.items()}
    return mutable.freeze()
