import asyncio
import gzip
import http.client
import socket
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from random import Random

import httpx
import pytest

from phylodb.errors import DatabaseError
from phylodb.web import guard
from phylodb.web.app import create_app
from phylodb.web.limits import LIMITS
from phylodb.web.problems import explained
from tests.networks import caterpillar, stacked_cycles
from tests.web.conftest import QUERY


def regular_network(size):
    """Every leaf has one name and every node the same degrees, so refinement learns nothing."""
    rng = Random(1)
    triples = zip(*(rng.sample(range(1, size + 1), size) for _ in range(3)))
    text = "(" + ",".join("(#H{},#H{},#H{})".format(*triple) for triple in triples) + ");"
    for hybrid in range(1, size + 1):
        for end in ",)":
            if f"(a)#H{hybrid}," not in text and f"(a)#H{hybrid})" not in text:
                text = text.replace(f"#H{hybrid}{end}", f"(a)#H{hybrid}{end}", 1)
    return text


REFUSED = {
    "malformed": ({"network": "((a,b),c"}, 422, "network:1:"),
    "cycle": ({"network": "((a,#H1)#H1,b);"}, 422, "cycle"),
    "several": ({"network": "(a,b);\n(a,c);"}, 422, "several networks"),
    "missing": ({}, 422, "network: field required"),
    "NUL": ({"network": "('a\0',b);"}, 422, "binary"),
    "unknown key": ({"network": "0" * 32}, 404, "no stored topology"),
    "unknown collection": ({"network": QUERY, "collection": "\0"}, 404, "no collection"),
    "k": ({"network": QUERY, "k": LIMITS.k + 1}, 422, "k: input should be less"),
    "scan": ({"network": QUERY, "metric": "nodal"}, 422, "metric: input should be"),
    "no root": ({"network": "PN000004", "metric": "mu"}, 422, "use view=rooted"),
    "nodes": ({"network": caterpillar(501)}, 422, "1,001 nodes"),
    "edges": ({"network": "((a)#H1" + ",#H1" * 2000 + ");"}, 422, "2,002 edges"),
    "symmetry": ({"network": regular_network(300)}, 422, f"{LIMITS.symmetry_steps:,} steps"),
    "characters": ({"network": "(" * 250_001}, 422, "at most 250000 characters"),
    "bytes": ({"network": "(" * LIMITS.request_bytes}, 413, "1,000,000 bytes"),
}


@pytest.mark.parametrize(("body", "status", "cause"), REFUSED.values(), ids=REFUSED)
def test_a_refusal_names_its_cause(site, body, status, cause):
    response = site.post("/api/v1/near", json=body)
    assert response.status_code == status
    assert cause in response.json()["detail"]


def test_text_that_is_not_unicode_is_refused(site):
    headers = {"content-type": "application/json"}
    for content in (rb'{"network": "(a,\ud800);"}', b"\xff", b"[" * 100_000):
        assert site.post("/api/v1/find", content=content, headers=headers).is_client_error


def test_a_body_of_undeclared_size_is_cut_off(site):
    assert site.post("/search", content=iter([b"x" * 100_000] * 11)).status_code == 413


def test_a_long_address_is_refused(site):
    # httpx would not send it.
    connection = http.client.HTTPConnection(site.base_url.host, site.base_url.port)
    connection.request("GET", "/search?network=" + "x" * LIMITS.address_bytes)
    assert connection.getresponse().status == 414
    connection.close()


def test_pages_have_limits_too(site):
    assert site.get("/", params={"size": LIMITS.page_size + 1}).status_code == 422
    packed = gzip.compress(b"[a comment]\n" * 1_000_000)
    response = site.post("/search", files={"file": packed})
    assert response.status_code == 422 and "more than 250,000 characters" in response.text


def test_displayed_trees_are_not_enumerated_beyond_the_limit(site):
    pair = dict.fromkeys("ab", stacked_cycles(7))
    rows = {r["metric"]: r for r in site.post("/api/v1/compare", json=pair).json()["distances"]}
    assert "limit of 64" in rows["displayed-trees"]["note"]
    assert rows["mu"]["distance"] == 0


def test_a_network_is_never_a_path(site, site_folder):
    """The files lie in the server's working folder, and would be found if they were read."""
    names = ["query.nwk", "(u,v);", "abcdef12", "PN000099"]
    for name in names:
        (site_folder / name).write_text(QUERY)
    for name in [*names, str(site_folder / names[0]), "-", "."]:
        for route in ("find", "near"):
            assert "A,B" not in site.post(f"/api/v1/{route}", json={"network": name}).text
        assert "A,B" not in site.post("/api/v1/compare", json={"a": name, "b": name}).text
        assert "A,B" not in site.get(f"/downloads/{name}.nwk").text
    assert "A,B" in site.post("/api/v1/find", json={"network": QUERY}).text


def test_slow_queries_do_not_block_the_others(site, library):
    """More summaries than the server has threads wait for a lock, while other work goes on."""
    waiting = "SELECT count(*) FROM pg_locks WHERE NOT granted AND relation = 'chain'::regclass"
    with ThreadPoolExecutor(45) as threads:
        with library.writing() as connection:
            connection.exec_driver_sql("LOCK TABLE chain")
            # An address that was asked for before would be answered from the cache.
            address = "/api/v1/collections/posterior?size=97"
            slow = [threads.submit(site.get, address) for _ in range(45)]
            while not connection.exec_driver_sql(waiting).scalar():
                time.sleep(0.01)
            assert site.get("/entries/PN000001").status_code == 200
            assert site.post("/api/v1/compare", json={"a": QUERY, "b": QUERY}).status_code == 200
            assert not any(each.done() for each in slow)
        assert {each.result().status_code for each in slow} == {200}


def test_a_request_that_gets_no_turn_is_told_to_come_back(library, monkeypatch):
    monkeypatch.setattr(guard, "LIMITS", replace(LIMITS, waiting_seconds=0))
    monkeypatch.setitem(guard.LANES, "search", 0)

    async def ask():
        async with httpx.AsyncClient(transport=httpx.ASGITransport(create_app(library))) as client:
            return await client.post("http://localhost/api/v1/near", json={"network": QUERY})

    response = asyncio.run(ask())
    assert (response.status_code, response.headers["retry-after"]) == (429, "10")


def test_visitors_do_not_learn_where_the_database_is(caplog):
    status, cause = explained(DatabaseError("lost the connection to /srv/private"))
    assert status == 503 and "private" not in cause and "private" in caplog.text


def test_a_port_in_use_is_one_line(cli):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        outcome = cli("serve", "--port", taken.getsockname()[1], code=1)
    assert "already in use" in outcome.err and outcome.err.count("\n") == 1
