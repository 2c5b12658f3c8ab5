"""Graphviz DOT, one digraph for each network."""

from collections.abc import Iterable, Iterator

from phylodb.formats.records import Weighted
from phylodb.formats.writers.attributes import (
    Attributes,
    edge_attributes,
    network_attributes,
    value_text,
)
from phylodb.formats.writers.losses import Losses

# Graphviz reads backslash escapes and character entities even in a quoted label.
_ESCAPES = str.maketrans({"\\": "\\\\", '"': '\\"', "\n": "\\n", "\r": "\\r", "&": "&amp;"})


def dot_lines(samples: Iterable[Weighted], losses: Losses) -> Iterator[str]:
    for number, network in enumerate(losses.unweighted(samples), 1):
        statements = [_statement("graph", network_attributes(network) | {"rankdir": "LR"})]
        for node, name in enumerate(network.names):
            shape = "plaintext" if name else "point"
            statements.append(_statement(f"n{node}", {"label": name, "shape": shape}))
        for edge, values in edge_attributes(network):
            if not values.pop("directed"):
                values["dir"] = "none"
            if edge.gamma is not None:
                values["label"] = f"{edge.gamma:.3g}"
            statements.append(_statement(f"n{edge.parent} -> n{edge.child}", values))
        yield f"digraph net{number} {{\n{''.join(statements)}}}\n"


def _statement(subject: str, values: Attributes) -> str:
    pairs = (f'{name}="{value_text(value).translate(_ESCAPES)}"' for name, value in values.items())
    return f"  {subject} [{', '.join(pairs)}];\n" if values else f"  {subject};\n"
