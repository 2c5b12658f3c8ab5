"""What the release accepted is still accepted, and what lies beyond a limit is refused."""

import asyncio

import httpx
import pytest

import phylodb
from phylodb import Edge, LimitError, Network, ParseError, limits
from phylodb.web.app import create_app

# A later release may raise these, and may not lower them.
RELEASED = {
    "RECORD_CHARACTERS": 16_000_000,
    "NODES": 60_000,
    "EDGES": 60_000,
    "NESTING": 30_000,
    "SEARCH_STEPS": 6_000_000,
    "SEARCH_DEPTH": 250,
    "MU_BITS": 2**31,
    "DISPLAYED_TREES": 4_096,
    "PATH_LENGTH_TAXA": 6_000,
    "ALIGNED_NODES": 6_000,
    "MATRIX_NETWORKS": 20_000,
    "REBUILDING_TRIALS": 20_000,
    "DRAWN_NODES": 12_000,
}
RELEASED_BY_THE_SITE = {
    "request_bytes": 1_000_000,
    "address_bytes": 100_000,
    "network_characters": 250_000,
    "network_nodes": 1_000,
    "network_edges": 2_000,
    "symmetry_steps": 600_000,
    "k": 100,
    "page_size": 100,
    "summarised_topologies": 250_000,
    "displayed_trees": 64,
    "statement_seconds": 15,
    "waiting_seconds": 20,
}


def star(nodes):
    return "(" + ",".join(f"t{leaf}" for leaf in range(nodes - 1)) + ");"


def parallel(edges):
    return Network(("", "a"), (Edge(0, 1),) * edges)


def test_no_limit_has_been_lowered():
    assert [name for name, value in RELEASED.items() if getattr(limits, name) < value] == []


@pytest.mark.parametrize(
    ("limit", "work"),
    [
        ("NODES", lambda size: phylodb.topology(star(size))),
        ("EDGES", lambda size: phylodb.topology(parallel(size), as_written=True)),
        ("NESTING", lambda size: phylodb.parse("(" * size + "a" + ")" * size + ";")),
        ("RECORD_CHARACTERS", lambda size: phylodb.parse("(b," + "a" * (size - 5) + ");")),
        ("DRAWN_NODES", lambda size: phylodb.draw_network(star(size))),
    ],
)
def test_a_stated_limit_is_reached_and_not_passed(limit, work):
    most = getattr(limits, limit)
    work(most)
    with pytest.raises((LimitError, ParseError), match=f"{most:,}"):
        work(most + 1)


def fan(parents):
    """A hybrid with this many parents, so as many ways to display a tree."""
    return "((t0,(h)#H1)," + ",".join(f"(t{n},#H1)" for n in range(1, parents)) + ");"


@pytest.mark.parametrize(
    ("limit", "work"),
    [
        ("DISPLAYED_TREES", lambda size: phylodb.distance(fan(size), fan(size), "displayed-trees")),
        ("PATH_LENGTH_TAXA", lambda size: phylodb.distance(*[star(size + 1)] * 2, "nodal")),
        ("MATRIX_NETWORKS", lambda size: phylodb.matrix(["(a,b);"] * size, jobs=1)),
    ],
)
def test_a_costly_limit_is_reached_and_not_passed(monkeypatch, limit, work):
    monkeypatch.setattr(limits, limit, 7)
    work(7)
    with pytest.raises(LimitError):
        work(8)


def test_a_collection_may_have_a_name_of_200_characters(db):
    assert db.import_files(["(a,b);"], "é" * 200).added == 1
    with pytest.raises(phylodb.UsageError, match="200"):
        db.import_files(["(a,b);"], "é" * 201)


def test_the_sites_limits(db):
    db.import_files(["(a,b);"], "one")
    site = httpx.ASGITransport(create_app(db))

    def ask(method, path, **sent):
        client = httpx.AsyncClient(transport=site, base_url="http://localhost/api/v1")
        return asyncio.run(client.request(method, path, **sent))

    stated = ask("GET", "/limits").json()
    assert [name for name, value in RELEASED_BY_THE_SITE.items() if stated[name] < value] == []
    for excess, status in (0, 200), (1, 422):
        search = {"network": "(a,b);", "k": stated["k"] + excess}
        large = {"network": star(stated["network_nodes"] + excess)}
        page = {"size": stated["page_size"] + excess}
        assert ask("POST", "/near", json=search).status_code == status
        assert ask("POST", "/near", json=large).status_code == status
        assert ask("GET", "/entries", params=page).status_code == status
