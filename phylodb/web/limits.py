"""What one request may ask for. docs/web.md states these, and /api/v1/limits serves them."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Limits:
    request_bytes: int = 1_000_000
    address_bytes: int = 100_000
    network_characters: int = 250_000
    network_nodes: int = 1_000
    network_edges: int = 2_000
    symmetry_steps: int = 600_000
    display_steps: int = 200_000
    k: int = 100
    page_size: int = 100
    summarised_topologies: int = 250_000
    consensus_size: int = 5_000_000
    displayed_trees: int = 64
    statement_seconds: int = 15
    waiting_seconds: int = 20


LIMITS = Limits()
