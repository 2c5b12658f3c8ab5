"""The compiled core, built from core/. Calls that take many texts or shapes release the GIL.

A network is the `names` and `edges` of a `Network`; a shape is that of a `Topology`. Arrays come
as bytes in the machine's own order. The limits are those of `phylodb.limits` at the time of the
call, and `phylodb.faults` words the errors.
"""

from collections.abc import Iterable, Sequence
from typing import Literal, Protocol, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray
from typing_extensions import Buffer

from phylodb.errors import PhylodbError

_View: TypeAlias = Literal["rooted", "semidirected"]
_Form: TypeAlias = Literal["normal", "popped", "as-written"]
_Edge: TypeAlias = tuple[int, int, float | None, float | None, float | None, str, bool]
_Record = TypeVar("_Record", bound=tuple[object, ...])
_Taxa: TypeAlias = tuple[str, ...]

_Defining: TypeAlias = dict[int, int]

class _Simplification(Protocol):
    """That of `phylodb.network.simplify`."""

    @property
    def major_tree(self) -> bool: ...

class Cancellation:
    def obey(self) -> None:
        """From now on, the core's work in the calling thread ends once `cancel` is called."""
    def cancel(self) -> None: ...

def keep_freed_memory() -> None:
    """Asks glibc not to hand back after each batch what the next will have to fault in again."""

def like_lines(
    record: type[_Record],
    block: str,
    start: int,
    number: int,
    fixed: list[str],
    names: list[str | None],
    lead: str,
    /,
) -> tuple[list[_Record], int]:
    """A `Record` for each line from `start` on that fits, and where the first other line starts.

    Such a line has the ASCII texts `fixed` with a number between each two, which are the scores
    `names`; then a network that starts with `lead` and ends the line at its only semicolon.
    `number` is that of the line before.
    """

def line_feeds(text: str, /) -> int: ...
def census(text: str, /) -> int:
    """A digest of what the samples of one run mostly share, whatever their shapes and numbers.

    That is the letters before the first bracket, the characters that are not ASCII, and the counts
    of commas, brackets and lower-case tags.
    """

def parse(
    text: str, /
) -> tuple[tuple[str, ...], list[_Edge], float | None, str, dict[int, str], _Defining]:
    """Names, edges, the root's length and comments, and the hybrids' tags and defining parents."""

def check(names: Sequence[str], edges: Sequence[_Edge], /) -> None:
    """Raises an error unless this is a network within the limits."""

def normal_form(
    names: Sequence[str], edges: tuple[_Edge, ...], defining: _Defining, form: _Form, view: _View, /
) -> tuple[list[int], list[int], list[_Edge], _Defining] | None:
    """Each node's former number, the hybrids that were split, and the edges; None if unchanged.

    The new node above the n-th split hybrid has the former number `len(names) + n`.
    """

def simplify(
    names: Sequence[str], edges: tuple[_Edge, ...], defining: _Defining, wanted: _Simplification, /
) -> tuple[list[int | None], list[_Edge], _Defining]:
    """Each node's former number, if it had one, and the edges of the rooted normal form."""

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
    simplification: _Simplification | None = None,
    only_gammas: bool = False,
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

def bare_newick(view: _View, quoted_taxa: Iterable[str], shape: bytes, /) -> str:
    """Empty where the text needs marks or a spare root."""

def semidirected(shapes: Iterable[bytes], form: _Form, /) -> list[bytes]:
    """Rooted shapes with the places of their roots forgotten."""

def automorphisms(view: _View, shape: bytes, /) -> list[dict[int, int]]: ...
def hybrid_counts(shapes: Iterable[bytes], /) -> list[int]: ...
def clades(
    view: _View, shapes: Iterable[bytes], /
) -> list[tuple[tuple[int, ...], list[tuple[int, tuple[int, ...]]]]]:
    """As masks: the clusters; and each hybrid's clade, with the sister at each of its parents."""

def traits(view: _View, shapes: Iterable[bytes], /) -> list[tuple[int, int, int]]:
    """The fields of a `Classification`."""

def stored_mus(view: _View, shapes: Iterable[bytes], /) -> list[bytes]: ...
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

def mean_distances(metric: str, shapes: list[bytes], shares: Buffer, /) -> bytes:
    """Each shape's mean distance to all, which are on the same taxa (doubles)."""

def medians(
    view: _View, metric: str, shapes: list[bytes], shares: Buffer, budget: int, /
) -> list[tuple[bytes, float, bool]]:
    """For 0, 1, ... hybrids: a shape or nothing, its mean distance, and whether no move helps.

    The search starts from the first of `shapes`.
    """

class SamplePool:
    """`phylodb.posterior.major_trees` gives the meaning of the arrays; sample_pool.hpp, too."""

    has_clock: bool
    def __init__(self, view: _View, taxa: int, /) -> None: ...
    def add(
        self, new_shapes: list[bytes], numbers: Buffer, weights: Buffer, values: object, /
    ) -> bytes:
        """Each sample's pattern (uint32)."""
    def count(self, is_major: Buffer, /) -> tuple[bytes, bytes]:
        """The sums of each cluster, and the events."""
    def locate(self, is_major: Buffer, clusters: list[int], /) -> bytes: ...
    def follow(
        self, shape: bytes, is_major: Buffer, /
    ) -> tuple[list[tuple[int, int, bool] | None], bytes]:
        """Of any topology: each node's clade, branch and whether it ends one; and the events."""
    def taxon_set(self, number: int, /) -> bytes: ...
    def likeness(self, sets: Buffer, other: int, /) -> bytes: ...
    def patterns(self) -> bytes: ...
    def as_read(self) -> bytes: ...
    def gammas(self) -> bytes: ...
    def sample_gammas(self) -> bytes: ...
    def lengths(self) -> bytes: ...
    def chosen(self) -> tuple[int, int, int]: ...

MOST_TAXA_IN_KEY: int
NOT_NORMAL: int
HAS_BUBBLES: int

def index_parts(
    view: _View, parts: Iterable[str], shapes: list[bytes], /
) -> list[tuple[bytes, bytes]]:
    """The head and the body of the posting lists of each of `pages.PARTS`."""

def multiset_keys(metric: str, shape: bytes, /) -> bytes:
    """The keys (uint64) under which the index lists the elements of this multiset."""

class PostingLists:
    """Damaged bytes raise ValueError, here or when they are read."""

    members: int
    body_size: int
    def __init__(self, head: bytes, /) -> None: ...
    def missing(self, keys: bytes, /) -> list[tuple[int, int]]:
        """The start and length of each part of the body that has to be supplied for the keys."""
    def supply(self, start: int, part: bytes, /) -> None: ...
    def members_with(self, key: int, /) -> bytes:
        """1 or 0 for each member."""

def candidates(
    segments: list[tuple[PostingLists, bytes, bytes | None]],
    keys: bytes,
    own_prefix: int,
    count: int,
    most: int,
    /,
) -> list[tuple[int, bool, int, int, int]]:
    """The `count` least, with bounds up to `most`: bound, differs, prefix, segment and position.

    A segment comes with its members' key prefixes (uint16), and which of them may be found.
    """

def restricted(view: _View, form: _Form, shape: bytes, places: list[int], /) -> bytes:
    """The shape on the taxa at these ascending places."""

def distances(metric: str, query: bytes, shapes: Iterable[bytes], /) -> list[int]:
    """The sizes of the symmetric differences, exactly. All are on the same taxa."""

def restricted_distances(
    metric: str,
    query: bytes,
    shapes: Iterable[bytes],
    view: _View,
    form: _Form,
    places: list[int],
    taxa: int,
    /,
) -> list[int | None]:
    """The same, once the shapes are restricted to these of their `taxa`. None beyond a limit."""

class CladeQuery:
    key: int
    def __init__(self, view: _View, of_hybrid: bool, places: list[int], taxa: int, /) -> None: ...
    def answers(self, shapes: Iterable[bytes], /) -> bytes:
        """1 for each shape that has the clade, else 0."""

class PatternQuery:
    def __init__(
        self,
        view: _View,
        form: _Form,
        displayed: bool,
        shape: bytes,
        places: list[int],
        taxa: int,
        steps: int,
        /,
    ) -> None: ...
    def answers(self, shapes: Iterable[bytes], /) -> bytes:
        """1 for each shape that has the pattern, 0 if not, and 2 if the steps do not suffice."""
    def edges_used(self, shape: bytes, /) -> list[int]:
        """Those that make up the pattern, by their places in the canonical order."""
