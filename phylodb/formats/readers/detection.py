"""Which dialect a file is in, judged by its first lines and never by its name."""

import re
from importlib import import_module
from typing import NamedTuple, Protocol, cast

from phylodb.errors import excerpt, require_choice
from phylodb.formats.files.source import ForeignFileError, Source
from phylodb.formats.records import Contents


class Reader(Protocol):
    """A module of this package."""

    def recognises(self, head: str) -> bool: ...
    def read(self, source: Source) -> Contents: ...


class Dialect(NamedTuple):
    """Only where the pattern `clue` occurs in the lower-case head is the reader imported."""

    module: str
    clue: str

    @property
    def reader(self) -> Reader:
        return cast(Reader, import_module(f"{__package__}.{self.module}"))


_NO_BARE_STRING = r"(?m)^(?!(?>\[[^\]\n]*+\] ?+)*+\(.*;$)."

# In the order of trial: each dialect comes before those that would also accept its files.
DIALECTS = {
    "json": Dialect("json_document", r"\A\s*+\{"),
    "graphml": Dialect("graphml", "graphml"),
    "nexml": Dialect("nexml", "nexml"),
    "phyloxml": Dialect("phyloxml", "phyloxml"),
    "dot": Dialect("dot", r"graph\b[^{]{0,500}+\{"),
    "phylonet": Dialect(
        "phylonet",
        r"(?m)^\s*+(?:inferred n|species n|results a|total n|iteration;|-?[0-9]++;)|; : [\[(]",
    ),
    "bpp": Dialect("bpp", r"bpp v|phi\s*+=|tau|species ?[&t]|ghost_|theta=|#-?[0-9]*+[.e]|; [0-9]"),
    "nexus": Dialect("nexus", r"#nexus|begin\s"),
    "nexus-trees": Dialect("nexus", r"(?!)"),
    "snaq": Dialect("snaq", "loglik"),
    "treemix": Dialect("treemix", r"(?m)^ *+[-+.0-9]\S*+ "),
    "grampa": Dialect("grampa", r"\)<"),
    "phynest": Dialect("phynest", r"(?m)phynest|composite|^\s*+\((?!.*::)(?=.*#)"),
    "bioperl": Dialect("bioperl", r";\s*+[^\s(),:;]++\s*+:\s*+\("),
    "qpgraph": Dialect("qpgraph", r"edge(?>lock)?+\s"),
    "admixturebayes": Dialect("admixturebayes", r"c\.0"),
    "r": Dialect("r_console", r'\[[0-9]++\] ++"'),
    "edges": Dialect("edge_table", _NO_BARE_STRING),
    "table": Dialect("newick_table", _NO_BARE_STRING),
    "newick": Dialect("plain", ""),
}
READ_FORMATS = tuple(sorted(DIALECTS))

# The names of programs, and of phylodb's own exports, serve too.
_OTHER_NAMES = {
    "admixtools": "edges",
    "beast": "nexus",
    "csv": "table",
    "dendroscope": "newick",
    "mrbayes": "nexus",
    "phylonetworks": "newick",
    "revbayes": "table",
    "tsv": "table",
}


def chosen_format(source: Source, format: str | None) -> str:
    if format is not None:
        format = _OTHER_NAMES.get(format.lower(), format.lower())
        require_choice("format", format, READ_FORMATS)
        return format
    head = source.head()
    lowered = head.lower()
    for name, dialect in DIALECTS.items():
        if re.search(dialect.clue, lowered) and dialect.reader.recognises(head):
            return name
    # The head lacks titles.
    head = head or next(filter(str.strip, source.lines()), "")
    if not head:
        raise ForeignFileError("the file is empty", source.name)
    start = excerpt(head.partition("\n")[0].strip())
    cause = f"found no network in any format that phylodb reads; the text starts {start}"
    raise ForeignFileError(cause, source.name)


def contents_of(source: Source, format: str) -> Contents:
    if format == "nexus-trees":
        from phylodb.formats.readers import nexus

        return nexus.read(source, kind="trees")
    return DIALECTS[format].reader.read(source)
