"""Results as rows of named cells, and those as pandas DataFrames."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import fields, is_dataclass
from datetime import datetime
from typing import TYPE_CHECKING, Any, NamedTuple, get_args, get_origin

from phylodb.errors import PhylodbError
from phylodb.network.graph import Network
from phylodb.network.topology import Topology
from phylodb.results.json import as_json, field_names

if TYPE_CHECKING:
    import pandas

Row = dict[str, Any]


class Rows(NamedTuple):
    """`columns` are those to show when there are no rows."""

    rows: Iterable[Row]
    length: int
    columns: Sequence[str] = ()


def frame(table: Rows) -> "pandas.DataFrame":
    pandas = require_pandas()
    return pandas.DataFrame(table.rows) if table.length else pandas.DataFrame(columns=table.columns)


def require_pandas() -> Any:
    try:
        import pandas
    except ImportError:
        raise PhylodbError("to_frame needs pandas: pip install 'phylodb[frames]'") from None
    return pandas


def row_of(result: Any) -> Row:
    """A result within it gives columns such as `gamma_mean`, and an interval gives two."""
    row: Row = {}
    kinds = {each.name: each.type for each in fields(result)}
    for name in field_names(result.__class__):
        value = getattr(result, name)
        if isinstance(value, Topology):
            row |= {f"{name}_key": value.key, f"{name}_newick": value.newick}
        elif is_dataclass(value) and not isinstance(value, Network):
            row |= {f"{name}_{inner}": cell for inner, cell in row_of(value).items()}
        elif value is None and (absent := _only_result(kinds[name])):
            row |= dict.fromkeys(f"{name}_{inner}" for inner in columns_of(absent))
        elif name == "hpd":
            row["hpd_low"], row["hpd_high"] = value
        else:
            row[name] = value if isinstance(value, datetime) else as_json(value)
    return row


def columns_of(cls: Any) -> list[str]:
    names = field_names(cls) if cls else ()
    return [c for name in names for c in (("hpd_low", "hpd_high") if name == "hpd" else (name,))]


def _only_result(kind: Any) -> Any:
    found = [each for each in get_args(kind) if is_dataclass(each) and each is not Network]
    return found[0] if len(found) == 1 else None


def tables_of(cls: Any, nested: bool = True) -> Iterator[tuple[str, Any]]:
    """The name of each field that lists results, with their class."""
    for each in fields(cls):
        if get_origin(each.type) in (list, tuple, Sequence) and (listed := _only_result(each.type)):
            yield each.name, listed
            inner = tables_of(listed, nested=False) if nested else ()
            yield from ((f"{each.name}.{name}", kind) for name, kind in inner)
