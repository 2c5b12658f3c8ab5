"""The classes that results derive from."""

from dataclasses import dataclass, field, is_dataclass
from typing import TYPE_CHECKING, Any, ClassVar, TypeVar

from phylodb.errors import require_choice
from phylodb.network.graph import Network
from phylodb.network.notebook import notebook_svg
from phylodb.network.topology import Topology
from phylodb.results.display import html_cell, html_table, short_repr
from phylodb.results.frames import Row, Rows, columns_of, frame, row_of, tables_of
from phylodb.results.json import field_names

if TYPE_CHECKING:
    import pandas

Item = TypeVar("Item")


class Result:
    """The base of all results. Each has a short `repr`, and shows itself in a notebook."""

    # The table that is meant where none is named. With no table, the result is its one row.
    _main_table: ClassVar[str | None] = None

    def __init_subclass__(cls, table: str | None = None) -> None:
        cls._main_table = table or cls._main_table
        # `dataclass` writes a repr for any class that has none of its own.
        cls.__repr__ = vars(cls).get("__repr__", short_repr)  # type: ignore[method-assign]

    def to_frame(self, table: str | None = None) -> "pandas.DataFrame":
        """A pandas DataFrame of the result's main table, or of the one that `table` names.

        A table's name is that of a field that lists results, such as `chains`. A dot leads to
        those of each row together, as in `topologies.nodes`.
        """
        if table in (None, self._main_table):
            return frame(self._main_rows())
        require_choice("table", str(table), dict(tables_of(type(self))))
        return frame(self._rows(str(table)))

    def _main_rows(self) -> Rows:
        return self._rows(self._main_table) if self._main_table else Rows([row_of(self)], 1)

    def _rows(self, table: str) -> Rows:
        outer, _, inner = table.partition(".")
        listed, columns = getattr(self, outer), columns_of(dict(tables_of(type(self))).get(table))
        if not inner:
            return Rows(
                (row_of(each) if is_dataclass(each) else {table: each} for each in listed),
                len(listed),
                columns or [table],
            )
        rows = (
            {"number": number} | _identity(parent) | row_of(child)
            for number, parent in enumerate(listed, 1)
            for child in getattr(parent, inner)
        )
        count = sum(len(getattr(parent, inner)) for parent in listed)
        return Rows(rows, count, ["number", *columns])

    def _repr_html_(self) -> str:
        cls: Any = type(self)
        facts = {name: getattr(self, name) for name in field_names(cls)}
        lines = "".join(
            f"<tr><th>{name}</th>{html_cell(value, is_column=False)}</tr>"
            for name, value in facts.items()
            if value is not None and name != (self._main_table or "").partition(".")[0]
        )
        subject = getattr(self, "network", None) or getattr(self, "topology", None)
        picture = notebook_svg(subject) if isinstance(subject, Network | Topology) else None
        picture = picture and picture[picture.index("<svg") :]
        table = html_table(self._main_rows()) if self._main_table else ""
        return f"<p><b>{cls.__name__}</b></p>{picture or ''}<table>{lines}</table>{table}"


@dataclass(frozen=True)
class AboutTopology(Result):
    """A result about one topology, which JSON shows as its key and its Newick text."""

    topology: Topology
    key: str = field(init=False, compare=False)
    newick: str = field(init=False, compare=False)


# They are fields so that pandas finds them, but they are worked out only when asked for.
AboutTopology.key = property(lambda self: self.topology.key)  # type: ignore[assignment]
AboutTopology.newick = property(lambda self: self.topology.newick)  # type: ignore[assignment]


class _Tabular:
    def to_frame(self: Any) -> "pandas.DataFrame":
        """A pandas DataFrame with a row for each result."""
        return frame(Rows(map(row_of, self), len(self)))

    def __repr__(self: Any) -> str:
        rest = [f"... and {len(self) - 3:,} more"] if len(self) > 3 else []
        text = ", ".join([*map(repr, self[:3]), *rest])
        return f"[{text}]" if isinstance(self, list) else f"({text}{',' * (len(self) == 1)})"

    def _repr_html_(self: Any) -> str:
        return html_table(Rows(map(row_of, self), len(self)))


class Table(_Tabular, list[Item]):
    """A list of results that shows itself in brief. Make one of any iterable, as of samples."""


class FrozenTable(_Tabular, tuple[Item, ...]):
    """As `Table`, but a tuple."""


def _identity(parent: object) -> Row:
    """Rows about no topology of their own get that of the result which lists them."""
    return {"key": parent.key, "newick": parent.newick} if isinstance(parent, AboutTopology) else {}
