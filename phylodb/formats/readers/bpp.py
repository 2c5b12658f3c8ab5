"""BPP's files (Flouri and others 2018): control file, output, sampled trees, FigTree's tree."""

import re
from collections.abc import Callable, Iterator
from functools import partial

from phylodb.errors import some_of
from phylodb.formats.files.source import Source
from phylodb.formats.newick import outline
from phylodb.formats.numbers import NUMBER
from phylodb.formats.readers import plain
from phylodb.formats.readers.bpp_newick import SIZE, translated
from phylodb.formats.records import Contents, Record, bad_record, weighted

_MARK = re.compile(r"\[&phi\s*+=|[\[,]&?tau-parent\s*+=")
# Population sizes are far below 1, so `clone #1.2` is a name.
_THETA = re.compile(rf"\) ?+#{SIZE}|[(,] ?[^\s(),:']++ #(?=0?+\.|[0-9.]++[eE]-){SIZE}")
_TAG = re.compile(r"#[A-Z]*+[0-9]++(?!\.|[eE]-)")
_COUNTED = re.compile(r"^\(.*: [0-9].*\); [0-9]++[ \t]*+$", re.M)
_CONTROL = re.compile(r"^[ \t]*+species&tree[ \t]*+=[ \t]*+[0-9]*+(.*)", re.M | re.I)
_OUTPUT = re.compile(
    r"^[ \t]*+(?:bpp v[0-9]|Initial species tree:|Species tree network\b.*:[ \t]*+$)", re.M
)
_NEXUS = re.compile(r"^\s*+#nexus", re.M | re.I)
_FIGTREE = re.compile(
    r"^\[Species tree with tau|UTREE\s1\s=.*(?:,\sghost_|height_95%_HPD=\{[^{}]*+\},\stheta=)", re.M
)
# In a tree for simulation, `#0.01` is a population size.
_COMMENT = re.compile(rf"\*.*|(?:^[ \t]*+#|#(?! ?{SIZE}\s*+[:,);$])).*")
_MIGRATION = re.compile(r"\s*+migration\s*+=\s*+[1-9]", re.I)
_RANKING = re.compile(r"\(A\) (?:Best trees|List of best models)")
_RANKED = re.compile(
    rf"\s*+[0-9]++\s++({NUMBER})\s++{NUMBER}\s++(?>[0-9]++\s++\([^()]*+\)\s++)?+\("
)
_COUNT = re.compile(r"[ \t]++([0-9]{1,9})[ \t]*+$")


def recognises(head: str) -> bool:
    if _NEXUS.search(head):
        return _FIGTREE.search(head) is not None
    if _CONTROL.search(head) or _OUTPUT.search(head) or _COUNTED.search(head):
        return True
    return bool(_MARK.search(head) or _THETA.search(head)) and not _TAG.search(head)


def read(source: Source) -> Contents:
    head = source.head()
    if _NEXUS.search(head):
        from phylodb.formats.readers import nexus

        # BPP writes UTREE, although its trees are rooted.
        trees = nexus.read(source).records
        return Contents(
            lambda: (translated(tree._replace(newick=None), source.name) for tree in trees()),
            "rooted",
        )
    if _OUTPUT.search(head):
        results = partial(_translated, _results, source)
        return Contents(results, "rooted", best=lambda: next(results()))
    written = _given_tree if _CONTROL.search(head) else _strings
    return Contents(partial(_translated, written, source))


def _translated(written: Callable[[Source], Iterator[Record]], source: Source) -> Iterator[Record]:
    return (translated(record, source.name) for record in written(source))


def _strings(source: Source) -> Iterator[Record]:
    """Where species are delimited, each line ends with their number."""
    return plain.records(source, trailing=("species", _COUNT))


def _given_tree(source: Source) -> Iterator[Record]:
    species: set[str] = set()
    parts: list[str] = []
    entry = start = 0
    is_done = False
    for number, line in enumerate(source.text().split("\n"), 1):
        line = _COMMENT.sub("", line)
        if _MIGRATION.match(line):
            source.warn(number, "left out the migration bands, which are no part of a network")
        if declared := _CONTROL.match(line):
            if entry:
                raise source.error("a second species&tree; give each a file of its own", number)
            entry, line = number, declared[1]
            species = set(line.partition("(")[0].split())
        if not entry or is_done:
            continue
        if re.match(r"\s*+[\w&]++\s*+=", line):
            is_done = True
        elif parts or "(" in line:
            start = start or number
            parts.append(line if parts else line[line.index("(") :])
            is_done = ";" in line
    if not parts:
        raise source.error("species&tree gives no tree", entry or 1)
    record = Record("\n".join(parts).strip(), start)
    newick = translated(record, source.name).newick or record.text
    if odd := species ^ outline(newick).leaves:
        source.warn(entry, f"the list of species and the tree differ in {some_of(odd)}")
    yield record


def _results(source: Source) -> Iterator[Record]:
    """The ranked species trees; else the fullest form of the network; else the initial tree."""
    initial = network = None
    heading, ranked = "", 0
    for number, line in enumerate(source.lines(), 1):
        text = line.strip()
        if row := _RANKING.match(heading) and _RANKED.match(line):
            ranked += 1
            record = Record(line[row.end() - 1 :].strip(), number, row.end())
            yield weighted(record, source.name, row[1])
        elif text.startswith("Initial species tree:"):
            if initial:
                raise source.error("a second run starts here; give it a file of its own", number)
            initial = Record(text.partition(":")[2].strip(), number, line.find("(") + 1 or 1)
        elif heading.startswith("Species tree network") and text.startswith("("):
            if network and not text.endswith(";") and not line.endswith("\n"):
                source.warn_of_cut(number)
            elif not network or "phi" in text or "phi" not in network.text:
                network = Record(text, number, line.index("(") + 1)
            heading = ""
        elif _RANKING.match(heading) and text[:1].isdigit():
            cause = "expected a count, two probabilities and a tree"
            yield bad_record(cause, source.name, text, number)
        elif text:
            heading = text
    if network and not ranked:
        yield network
    elif initial and not ranked:
        source.warn(initial.line, "the output has no estimated tree, so the initial one was read")
        yield initial
