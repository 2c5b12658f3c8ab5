"""The picture by which a network or a topology shows itself in a notebook."""

from typing import Any

import phylodb
from phylodb.errors import PhylodbError

_MOST_TAXA = 200


def notebook_svg(network: Any) -> str | None:
    """None leaves the notebook with the `repr`."""
    if len(network.taxa) > _MOST_TAXA:
        return None
    try:
        # Drawing lies above this layer, so it is reached as a user would reach it.
        return phylodb.draw_network(network).svg()
    except PhylodbError:
        return None
