"""Caching, several workers, and the site that shows the archive alone."""

import asyncio
import re
from hashlib import sha256
from html import unescape

import httpx
import psutil
import pytest

from phylodb.web import cache, warming
from phylodb.web.app import create_app
from tests.web.conftest import QUERY, serving

SECRET = "((a,c),b);"


class Visitor:
    def __init__(self, app):
        transport = httpx.ASGITransport(app)
        self.client = httpx.AsyncClient(
            transport=transport, base_url="http://127.0.0.1", follow_redirects=True
        )

    def get(self, address, **options):
        return asyncio.run(self.client.get(address, **options))

    def post(self, route, **fields):
        return asyncio.run(self.client.post(f"/api/v1/{route}", json=fields))


@pytest.fixture
def public(db, tmp_path, monkeypatch):
    monkeypatch.setenv("PHYLODB_CURATOR", "secret-login")
    (tmp_path / "secret.nwk").write_text(f"((a,b),c);\n((a,b),c);\n{SECRET}\n")
    db.import_files(tmp_path / "secret.nwk", "secret-run")
    db.archive.promote("secret-run", title="Promoted")
    (tmp_path / "secret.nwk").write_text("(p,(q,r));")
    db.archive.add(tmp_path / "secret.nwk", title="A mistake")
    db.archive.retract("PN2", reason="wrong")
    db.archive.add("(x,(y,z));", title="Revised")
    db.archive.revise("PN3", "(y,(x,z));", reason="swapped")
    return Visitor(create_app(db, archive_only=True))


def test_every_link_of_the_archive_alone_works_and_tells_no_secret(public):
    pending = ["/?retracted=true", "/openapi.json", "/sitemap.xml", "/catalogue.json"]
    pending += ["/api/v1/entries?retracted=true", "/api/v1/entries/PN2/history"]
    for address in pending:
        response = public.get(address)
        assert response.status_code == 200, address
        assert "secret" not in response.text and "/collections" not in response.text, address
        for link in map(unescape, re.findall(r'(?:href|src)="(/[^"]*)"', response.text)):
            if link not in pending and not link.endswith((".pdf", ".png")):
                pending.append(link)
    assert len(pending) > 50
    for line in public.get("/catalogue.json").json()["entries"]:
        (file,) = line["files"]
        assert sha256(public.get(f"/{file['path']}").content).hexdigest() == file["sha256"]


def test_the_archive_alone_answers_nothing_about_collections(public, db):
    key = db.find(SECRET).key
    addresses = ["/collections", "/collections/secret-run", "/api/v1/collections"]
    addresses += ["/api/v1/consensus/secret-run"]
    addresses += [f"/topologies/{key}", f"/api/v1/topologies/{key}", f"/drawings/{key}.svg"]
    addresses += [f"/downloads/{key}.nwk", f"/search?network={key}", f"/compare?a={key}&b=PN1"]
    assert [public.get(address).status_code for address in addresses] == [404] * 10
    assert public.post("find", network=SECRET).json()["found"] is False
    for route in ("find", "near"):
        assert public.post(route, network="PN1", collection="secret-run").status_code == 404
        answer = public.post(route, network="PN1").text
        assert "PN000001" in answer and "secret" not in answer and key not in answer


def test_no_page_of_the_whole_site_names_a_curator(public, db):
    whole = Visitor(create_app(db))
    assert not any("secret-login" in whole.get(f"/entries/PN{n}").text for n in (1, 2))


def test_answers_are_kept_until_the_database_changes(db, monkeypatch):
    db.archive.add(QUERY, title="First")
    app, shown, show = create_app(db), [], db.archive.show
    visitor = Visitor(app)
    monkeypatch.setattr(db.archive, "show", lambda name: shown.append(name) or show(name))
    # Other tests may write to the same server, which counts as a change.
    with monkeypatch.context() as patch:
        patch.setattr("phylodb.web.repository.visible_state", lambda _: "still")

        async def crowd():
            return await asyncio.gather(*(visitor.client.get("/entries/PN1") for _ in range(5)))

        (tag,) = {answer.headers["etag"] for answer in asyncio.run(crowd())}
        again = visitor.get("/entries/PN1", headers={"If-None-Match": f'"x", W/{tag}'})
        assert (again.status_code, again.content, shown) == (304, b"", ["PN1"])
        patch.setattr(cache, "KEPT_BYTES", 0)
        for _ in range(2):
            assert "max-age" in visitor.get("/downloads/PN000001.1.nwk").headers["cache-control"]
        assert len(shown) == 3
    assert visitor.get("/entries/PN1").headers["etag"] == tag
    db.archive.revise("PN1", title="Second", reason="r")
    db.archive.configure(name="Named")
    changed = visitor.get("/entries/PN1", headers={"If-None-Match": tag})
    assert (changed.status_code, changed.headers["cache-control"]) == (200, "no-cache")
    assert "Second · Named" in changed.text


def test_a_large_collection_is_ready_before_the_first_visitor(db, monkeypatch):
    db.import_files([QUERY], "run")
    monkeypatch.setattr(warming, "_TOPOLOGIES_WORTH_IT", 1)
    app = create_app(db)
    warming.warm_up(app.state.repository)
    for analysis in ("summary", "consensus"):
        monkeypatch.setattr(db, analysis, None)
    assert Visitor(app).get("/collections/run").status_code == 200


def test_another_worker_serves_and_ends_with_the_first(filled, tmp_path):
    earlier = set(psutil.Process().children())
    with serving(filled[0], tmp_path, "--workers", "2", "--archive-only") as client:
        (first,) = set(psutil.Process().children()) - earlier
        (second,) = [p for p in first.children() if "spawn_main" in " ".join(p.cmdline())]
        first.suspend()
        try:
            assert client.get("/entries/PN1").status_code == 200
            assert client.get("/collections").status_code == 404
        finally:
            first.resume()
    assert not second.is_running()
