"""Results as JSON. A result's fields are its JSON fields."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, is_dataclass
from datetime import datetime
from typing import Any

from phylodb.network.graph import Network
from phylodb.network.topology import Topology


@dataclass(frozen=True)
class AboutTopology:
    """A result about one topology, which JSON shows as its key and its Newick text."""

    topology: Topology

    @property
    def key(self) -> str:
        return self.topology.key

    @property
    def newick(self) -> str:
        return self.topology.newick


def as_json(value: object) -> Any:
    """Any result of the API, as the lists and dictionaries that `--json` prints."""
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, Network):
        return value.newick
    if isinstance(value, Topology):
        return {"key": value.key, "newick": value.newick}
    if is_dataclass(value):
        document = {field.name: as_json(getattr(value, field.name)) for field in fields(value)}
        return document.pop("topology") | document if isinstance(value, AboutTopology) else document
    if isinstance(value, Mapping):
        return {str(key): as_json(item) for key, item in value.items()}
    if isinstance(value, Sequence):
        return [as_json(item) for item in value]
    if isinstance(value, datetime):
        return value.isoformat()
    if hasattr(value, "tolist"):
        return value.tolist()
    raise TypeError(f"{type(value).__name__} has no JSON form")
