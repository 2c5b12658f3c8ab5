"""What no dialect can see in one record: sampled ancestors, and samples that look mistaken.

A close look at every sample would take longer than parsing it. But a lost or an added leaf changes
the number of commas, and an odd character shows at once, so only the first sample of each kind is
looked at.
"""

import re
from collections.abc import Iterator
from functools import cached_property
from itertools import islice
from math import inf

from phylodb._core import census
from phylodb.errors import excerpt, some_of
from phylodb.formats.files.source import Source
from phylodb.formats.newick import Outline, lint_name, lint_newick, outline, stated_view
from phylodb.formats.records import Contents, Record
from phylodb.network.graph import View

# The formats whose records are strings as users and programs wrote them.
_AS_WRITTEN = ("newick", "nexus", "nexus-trees", "table", "r")
_MARKED = re.compile(r"sampled_?ancestor(?!\s*+=\s*+(?:false|0(?>\.0*+)?+[,\]]))", re.I)
_LENGTH_THEN_LEAF = re.compile(r":-?[0-9]++,([0-9]++(?>[eE]-?[0-9]++)?+)(?=[,);:])")
_SAMPLES_JUDGED = 20
_LONGEST_JUDGED = 100_000
_MOST_KINDS = 100_000


class Inspection:
    def __init__(self, source: Source, format: str, contents: Contents, first: Record) -> None:
        self._source, self._contents, self._first = source, contents, first
        self._may_have_ancestors = format in _AS_WRITTEN
        self._stated = contents.view or stated_view(first.newick or first.text)
        self.view: View = self._stated or "rooted"
        self._ancestors: frozenset[str] | None = None
        self._doubts: set[str] = set()
        self._lint(first)

    def records(self) -> Iterator[Record]:
        kinds: set[int] = set()
        iteration = -inf
        for record in self._contents.records():
            if record.scores:
                previous, iteration = iteration, record.scores.get("iteration", iteration)
                if iteration < previous:
                    self._warn_of_restart(record.line, previous, iteration)
            text = record.newick or record.text
            if (kind := census(text)) not in kinds and not record.problem:
                if len(kinds) < _MOST_KINDS:
                    kinds.add(kind)
                self._inspect(record, text)
            yield self._with_ancestors(record, text) if self._ancestors else record

    def looks_unrooted(self) -> bool:
        """Programs write an unrooted tree with three children at the top."""
        if self._stated:
            return False
        votes = size = 0
        for record in islice(self._contents.records(), _SAMPLES_JUDGED):
            if record.text[:1] in "([" and not record.problem:
                shape = outline(record.newick or record.text)
                votes += 1 if shape.top_degree == 3 and len(shape.leaves) > 3 else -1
            if (size := size + len(record.text)) > _LONGEST_JUDGED:
                break
        return votes > 0

    @cached_property
    def _first_leaves(self) -> set[str]:
        return outline(self._first.newick or self._first.text).leaves

    def _warn(self, line: int, doubt: str) -> None:
        if doubt not in self._doubts:
            self._doubts.add(doubt)
            self._source.warn(line, doubt)

    def _warn_of_restart(self, line: int, previous: float, iteration: float) -> None:
        self._source.warn_once(
            "restart",
            line,
            f"the iterations go back from {previous:,.0f} to {iteration:,.0f}, yet all samples are "
            "read as one run; if it was resumed here, delete the earlier samples from that "
            "iteration on, and if another run starts, give it a file of its own",
        )

    def _lint(self, record: Record) -> None:
        text = record.newick or record.text
        if record.problem:
            return
        if record.text.startswith(("(", "[")):
            for doubt in lint_newick(text):
                self._warn(record.line, doubt)
        elif not text.isascii():
            for doubt in filter(None, map(lint_name, sorted(outline(text).leaves))):
                self._warn(record.line, doubt)

    def _inspect(self, record: Record, text: str) -> None:
        if (stated := stated_view(text) or self.view) != self.view:
            message = f"this network is {stated}, in a file that starts {self.view}"
            self._source.warn_once("view", record.line, message)
        if record.line != self._first.line or record.column != self._first.column:
            doubts = len(self._doubts)
            self._lint(record)
            if doubts == len(self._doubts):
                self._check_commas(record, text)
        if self._may_have_ancestors and self._ancestors is None and _unary_names(outline(text)):
            self._ancestors = self._find_ancestors(record.line)

    def _check_commas(self, record: Record, text: str) -> None:
        """Among lengths with points, `a:0,5` shows only by a leaf that the first sample lacks."""
        suspects = {found[1]: found[0] for found in _LENGTH_THEN_LEAF.finditer(text)}
        if suspects and not any(map(str.isdigit, self._first_leaves)):
            for leaf in sorted(outline(text).leaves.intersection(suspects))[:1]:
                self._source.warn_once(
                    "decimal comma",
                    record.line,
                    f"{excerpt(suspects[leaf])} was read as a length and then a leaf; "
                    "if it is one number, write it with a decimal point",
                )

    def _find_ancestors(self, line: int) -> frozenset[str]:
        """The taxa that some sample writes as an inner node with one child. It takes a pass."""
        unary: set[str] = set()
        leaves: set[str] = set()
        certain = set(self._contents.taxa)
        for record in self._contents.records():
            if not record.problem:
                shape = outline(record.newick or record.text)
                leaves |= shape.leaves
                unary |= _unary_names(shape)
                certain.update(node.name for node in shape.unary if _MARKED.search(node.comments))
        if assumed := (unary & leaves) - certain:
            self._source.warn(
                line,
                f"read {some_of(assumed)}, a leaf in some samples and an inner node with one child "
                "in others, as a sampled ancestor: a leaf of length 0",
            )
        return frozenset(assumed | (unary & certain))

    def _with_ancestors(self, record: Record, text: str) -> Record:
        shape = outline(text)
        pieces: list[str] = []
        start = 0
        for node in shape.unary:
            if node.name in (self._ancestors or ()) and node.name not in shape.leaves:
                pieces += text[start : node.start], f",{node.written}:0)"
                start = node.end
        return record._replace(newick="".join(pieces) + text[start:]) if pieces else record


def _unary_names(shape: Outline) -> set[str]:
    return {node.name for node in shape.unary} - shape.leaves
