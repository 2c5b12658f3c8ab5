"""The compiled core, built from core/. Calls that take many texts or shapes release the GIL.

A network is the `names` and `edges` of a `Network`; a shape is that of a `Topology`. Arrays come
as bytes in the machine's own order. The limits are those of `phylodb.limits` at the time of the
call, and `phylodb.faults` words the errors.
"""

from collections.abc import Iterable, Sequence
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from phylodb.errors import PhylodbError

_View: TypeAlias = Literal["rooted", "semidirected"]
_Form: TypeAlias = Literal["normal", "popped", "as-written"]
_Edge: TypeAlias = tuple[int, int, float | None, float | None, float | None, str, bool]
_Taxa: TypeAlias = tuple[str, ...]

class Cancellation:
    def obey(self) -> None:
        """From now on, the core's work in the calling thread ends once `cancel` is called."""
    def cancel(self) -> None: ...

def parse(text: str, /) -> tuple[tuple[str, ...], list[_Edge], float | None, str, dict[int, str]]:
    """Names, edges, the root's length and comments, and the hybrids' tags."""

def check(names: Sequence[str], edges: Sequence[_Edge], /) -> None:
    """Raises an error unless this is a network within the limits."""

def normal_form(
    names: Sequence[str], edges: tuple[_Edge, ...], form: _Form, view: _View, /
) -> tuple[list[int], list[int], list[_Edge]] | None:
    """Each node's former number, the hybrids that were split, and the edges; None if unchanged.

    The new node above the n-th split hybrid has the former number `len(names) + n`.
    """

def canonical(
    names: Sequence[str], edges: Sequence[_Edge], form: _Form | None, view: _View
) -> tuple[_Taxa, bytes, list[int]]:
    """Taxa, shape, and the node for each canonical number. With no form, nothing is normalised."""

def identify(
    texts: Iterable[str],
    names: dict[str, str],
    form: _Form,
    with_semidirected: bool,
    values_in: _View | None,
) -> tuple[
    list[int],
    list[_Taxa],
    list[bytes],
    list[bytes],
    tuple[bytes, ...] | None,
    dict[int, PhylodbError],
]:
    """Six results, which `samples.canonicalise` and `samples.values` give names to.

    Each good text's place among the distinct samples; their taxa, rooted shapes and semidirected
    shapes (empty unless asked for); the good texts' values; and the other texts' errors, by place.
    """

def key_texts(view: _View, taxa: list[_Taxa], shapes: list[bytes], /) -> list[bytes]:
    """The canonical texts, in UTF-8."""

def semidirected(shapes: Iterable[bytes], form: _Form, /) -> list[bytes]:
    """Rooted shapes with the places of their roots forgotten."""

def automorphisms(view: _View, shape: bytes, /) -> list[dict[int, int]]: ...
def hybrid_counts(shapes: Iterable[bytes], /) -> list[int]: ...
def traits(view: _View, shapes: Iterable[bytes], /) -> list[tuple[int, int, int]]:
    """The fields of a `Classification`."""

def stored_mus(view: _View, shapes: Iterable[bytes], /) -> list[bytes]: ...
def nested_hashes(shapes: Iterable[bytes], /) -> list[int]:
    """Unsigned 64-bit hashes of the multisets of nested labels."""

def tokens(metric: str, shapes: Iterable[bytes], /) -> tuple[bytes, bytes]:
    """Each token's owner (int64), and the tokens (uint64)."""

def elements(
    metric: str, taxa: int, coordinates: Iterable[bytes], shapes: Iterable[bytes], /
) -> tuple[bytes, bytes]:
    """The multisets as sets of numbers, exactly: where each starts, and their members (uint32).

    `coordinates` has, for each shape, the places (uint32) of its taxa among all `taxa`.
    """

class Differences:
    """The sizes of the symmetric differences among sets, given as `elements` gives them."""

    def __init__(self, starts: bytes, members: bytes, /) -> None: ...
    def fill(self, first: int, rows: NDArray[np.int64]) -> None:
        """From each set, starting with `first`, to all."""
