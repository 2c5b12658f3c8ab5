"""Results as JSON. A result's fields are its JSON fields."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import fields, is_dataclass
from datetime import datetime
from functools import cache
from typing import Any

from phylodb.network.graph import Network
from phylodb.network.topology import Topology

_ROWS_AT_ONCE = 100
_PLAIN = (str, int, float)


def as_json(value: object) -> Any:
    """Any result of the API, as the lists and dictionaries that `--json` prints."""
    if value is None or isinstance(value, _PLAIN):
        return value
    if type(value) is list:
        return [item if type(item) is str else as_json(item) for item in value]
    if isinstance(value, Network):
        return value.newick
    if isinstance(value, Topology):
        return {"key": value.key, "newick": value.newick}
    if is_dataclass(value):
        return {name: as_json(getattr(value, name)) for name in field_names(value.__class__)}
    if isinstance(value, Mapping):
        return {str(key): as_json(item) for key, item in value.items()}
    if isinstance(value, Sequence):
        return [as_json(item) for item in value]
    if isinstance(value, datetime):
        return value.isoformat()
    if hasattr(value, "tolist"):
        return value.tolist()
    raise TypeError(f"{type(value).__name__} has no JSON form")


def in_pieces(result: Any, text_of: Callable[[Any], str]) -> Iterator[str]:
    """The text of `as_json(result)`, without ever holding more than a few rows of a long table."""
    if is_dataclass(result) and not isinstance(result, Network):
        result = {name: getattr(result, name) for name in field_names(result.__class__)}
    if not (isinstance(result, Mapping) and result):
        yield text_of(as_json(result))
        return
    for place, (name, value) in enumerate(result.items()):
        yield f"{', ' if place else '{'}{text_of(str(name))}: "
        if (
            not isinstance(value, str | Mapping)
            and hasattr(value, "__len__")
            and len(value) > _ROWS_AT_ONCE
        ):
            for start in range(0, len(value), _ROWS_AT_ONCE):
                rows = text_of(as_json(value[start : start + _ROWS_AT_ONCE]))
                yield (", " if start else "[") + rows[1:-1]
            yield "]"
        else:
            yield text_of(as_json(value))
    yield "}"


@cache
def field_names(cls: Any) -> tuple[str, ...]:
    """A key and a Newick text stand for the topology that they come from."""
    names = [each.name for each in fields(cls)]
    is_derived = any(each.name == "key" and not each.init for each in fields(cls))
    return tuple(name for name in names if not (is_derived and name == "topology"))
