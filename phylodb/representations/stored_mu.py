"""A μ-representation as the canonical bytes that the store hashes; docs/database.md has the layout.

Topologies of one view on the same taxa have equal bytes exactly when their node μ (rooted) or
edge μ (semidirected) is equal. This is a stored format.
"""

from phylodb import _core
from phylodb.network.topology import Topology


def stored_mu(topology: Topology) -> bytes:
    return _core.stored_mus(topology.view, [topology.shape])[0]
