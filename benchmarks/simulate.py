"""Simulated binary networks and edge moves, in plain lists so that a million come quickly."""

from functools import cache
from random import Random
from typing import NamedTuple

STEM = 0


class Shape(NamedTuple):
    """Node 0 is a stem above the root, and nodes 1 to `taxa` are the leaves.

    There are no parallel edges, which PhyloX could not hold.
    """

    taxa: int
    children: list[tuple[int, ...]]
    parents: list[tuple[int, ...]]

    def copy(self) -> "Shape":
        return Shape(self.taxa, self.children[:], self.parents[:])


def random_shape(rng: Random, taxa: int, hybrids: int) -> Shape:
    nodes = 2 * (taxa + hybrids)
    shape = Shape(taxa, [()] * nodes, [()] * nodes)
    placed = [1]
    _link(shape, STEM, 1)
    for leaf in range(2, taxa + 1):
        joint, sibling = taxa + leaf - 1, rng.choice(placed)
        _put_on_edge(shape, joint, shape.parents[sibling][0], sibling)
        _link(shape, joint, leaf)
        placed += [leaf, joint]
    for source in range(2 * taxa, nodes, 2):
        while True:
            donor, receiver = rng.sample(placed, 2)
            if not _descends(shape, donor, receiver):
                break
        _put_on_edge(shape, source + 1, rng.choice(shape.parents[receiver]), receiver)
        _put_on_edge(shape, source, rng.choice(shape.parents[donor]), donor)
        _link(shape, source, source + 1)
        placed += [source, source + 1]
    return shape


def moved(shape: Shape, rng: Random, moves: int) -> Shape:
    """A copy after so many random moves of an edge's tail, or of a hybrid edge's head."""
    shape = shape.copy()
    while moves:
        moves -= _try_move(shape, rng)
    return shape


def _try_move(shape: Shape, rng: Random) -> bool:
    taxa, children, parents = shape
    pick = rng.random
    node = taxa + 1 + int(pick() * (len(children) - taxa - 1))
    low = 1 + int(pick() * (len(children) - 1))
    high = parents[low][int(pick() * len(parents[low]))]
    side = pick() < 0.5
    if len(parents[node]) == 2:
        kept, above, below = parents[node][side], parents[node][not side], children[node][0]
        tail, head = kept, low
    else:
        kept, above, below = children[node][side], parents[node][0], children[node][not side]
        tail, head = high, kept
    if node in (low, high) or kept in (low, high) or below in children[above]:
        return False
    if _descends(shape, tail, head):
        return False
    children[above] = _swapped(children[above], node, below)
    parents[below] = _swapped(parents[below], node, above)
    children[node] = _swapped(children[node], below, low)
    parents[node] = _swapped(parents[node], above, high)
    children[high] = _swapped(children[high], low, node)
    parents[low] = _swapped(parents[low], high, node)
    return True


def _descends(shape: Shape, node: int, ancestor: int) -> bool:
    parents = shape.parents
    found = [node]
    for lower in found:
        for upper in parents[lower]:
            if upper not in found:
                found.append(upper)
    return ancestor in found


def _swapped(nodes: tuple[int, ...], old: int, new: int) -> tuple[int, ...]:
    return (new, *nodes[1:]) if nodes[0] == old else (nodes[0], new)


def _link(shape: Shape, parent: int, child: int) -> None:
    shape.children[parent] += (child,)
    shape.parents[child] += (parent,)


def _put_on_edge(shape: Shape, node: int, parent: int, child: int) -> None:
    shape.children[parent] = _swapped(shape.children[parent], child, node)
    shape.parents[child] = _swapped(shape.parents[child], parent, node)
    shape.parents[node], shape.children[node] = (parent,), (child,)


@cache
def _lengths() -> list[str]:
    rng = Random(0)
    return [f":{rng.expovariate(10):.6f}" for _ in range(2**17)]


def sample_text(shape: Shape, rng: Random) -> str:
    """Extended Newick with fresh lengths and gammas, and with children and tags shuffled."""
    taxa, children, parents = shape
    lengths = rng.choices(_lengths(), k=3 * len(children) // 2 - taxa)
    tags = list(range(1, len(children) // 2 - taxa + 1))
    rng.shuffle(tags)
    flips = rng.getrandbits(len(children))
    references: dict[int, str] = {}
    parts: list[str] = []
    root = children[STEM][0]
    pending: list[int | str] = [root]
    while pending:
        node = pending.pop()
        if isinstance(node, str):
            parts.append(node)
        elif node <= taxa:
            parts.append(f"t{node}{lengths.pop()}")
        elif len(parents[node]) == 1:
            side = flips >> node & 1
            end = ");" if node == root else ")" + lengths.pop()
            pending += (end, children[node][side], ",", children[node][1 - side], "(")
        elif node in references:
            parts.append(references[node])
        else:
            tag, share = tags.pop(), 1 + int(rng.random() * 999)
            references[node] = f"#H{tag}{lengths.pop()}::0.{1000 - share:03}"
            pending += (f")#H{tag}{lengths.pop()}::0.{share:03}", children[node][0], "(")
    return "".join(parts)
