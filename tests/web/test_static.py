"""The published site: its files, and its pages in a browser."""

import json
import re
from contextlib import contextmanager
from functools import partial
from hashlib import sha256
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from threading import Thread
from urllib.parse import urlsplit
from urllib.request import url2pathname
from xml.etree import ElementTree

import pybtex.database
import pytest

import phylodb
from phylodb.web import files, static
from tests.browser import browser_page
from tests.web.conftest import MARKUP

HYBRID = "((a,(b)#H1:::0.7),(#H1:::0.3,c));"


class QuietFiles(SimpleHTTPRequestHandler):
    def log_message(self, *_):
        pass


@contextmanager
def file_server(folder):
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(QuietFiles, directory=folder)) as server:
        Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/"
        server.shutdown()


def contents(folder):
    found = (path for path in folder.rglob("*") if path.is_file())
    return {str(path.relative_to(folder)): path.read_bytes() for path in found}


def test_two_labs_merge_publish_and_are_cited(cli, new_db_url, tmp_path, chromium, monkeypatch):
    monkeypatch.setenv("PHYLODB_CURATOR", "secret-login")
    monkeypatch.setattr(static, "ENTRIES_ON_A_PAGE", 3)
    site, theirs = tmp_path / "host" / "a lab" / "nets", partial(cli, "--db", new_db_url())
    with file_server(tmp_path / "host") as host, browser_page(chromium) as (page, requests):
        url = f"{host}a%20lab/nets/"
        cli("archive", "configure", "--name", MARKUP, "--prefix", "FN", "--url", url)
        theirs("archive", "configure", "--name", "Plants", "--prefix", "PL")
        manifests = {
            cli: f"{HYBRID}\t</script>{MARKUP}\tCC0-1.0\n(p,(q,r));\tA mistake\t\n",
            theirs: "((Rosa_canina,s),t);\tRosés\task us\n",
        }
        for lab, rows in manifests.items():
            (tmp_path / "secret.tsv").write_text(f"network\ttitle\tlicence\n{rows}", "utf-8")
            lab("archive", "deposit", tmp_path / "secret.tsv")
        (tmp_path / "secret.nwk").write_text("((u,v),w);\n" * 3)
        cli("import", tmp_path / "secret.nwk", "-c", "secret-run")
        cli("archive", "promote", "secret-run", "--title", "Promoted")
        cli("archive", "revise", "FN1", "--tag", "fish", "--reason", "Tagged")
        cli("archive", "retract", "FN2", "--reason", "Contaminated")
        theirs("db", "dump", tmp_path / "plants.gz")
        cli("archive", "merge", tmp_path / "plants.gz")
        assert "4 entries with 5 versions" in cli("archive", "publish", site, "--jobs", 1).out
        assert [name for name, content in contents(site).items() if b"secret" in content] == []

        # Every link of every page, as the browser resolves it, from disk.
        page.set_viewport_size({"width": 360, "height": 3000})
        root, reached, pending = f"{site.as_uri()}/", set(), [site / "index.html"]
        for path in pending:
            if path in reached or reached.add(path) or path.suffix != ".html":
                continue
            page.goto(path.as_uri())
            page.wait_for_function("() => [...document.images].every(i => i.naturalWidth)")
            assert page.evaluate("document.documentElement.scrollWidth") <= 360, path
            links = page.evaluate(
                "[...document.querySelectorAll('[href], [src]')].map(e => e.href || e.src)"
            )
            for link in (link.replace(url, root) for link in links):
                if link.startswith(root):
                    target = url2pathname(urlsplit(link).path)
                    pending.append(site / (target + "index.html" * target.endswith("/")))
                    assert pending[-1].is_file(), f"{link} in {path}"
                else:
                    assert link.startswith(("data:", "https://spdx.org/licenses/CC0-1.0.html"))
        unlinked = contents(site).keys() - {str(path.relative_to(site)) for path in reached}
        assert unlinked == {"phylodb-files.json", "search-index.js", "sitemap.xml"}

        for start in (url, f"{root}index.html"):
            page.goto(start)
            page.get_by_label("Words").fill("roses canina")
            page.get_by_role("button", name="Search").click()
            page.get_by_text("1 entry matches").wait_for()
            page.locator("#matches").get_by_role("link", name="Rosés").click()
            page.get_by_text("Curated in").wait_for()

        for accession, title in (("PL000001.1", "Rosés"), ("FN000001.2", f"</script>{MARKUP}")):
            bibtex = cli("archive", "cite", accession, "--format", "bibtex").out
            page.goto(
                pybtex.database.parse_string(bibtex, "bibtex").entries[accession].fields["url"]
            )
            assert page.locator("h1").inner_text() == title
            assert page.locator("pre").last.inner_text() == bibtex.strip()
            dataset = json.loads(page.locator("script").text_content())
            assert (dataset["@type"], dataset["name"], dataset["url"]) == (
                "Dataset",
                title,
                page.url,
            )
        assert all(request.startswith((url, root, "data:")) for request in requests)

    for line in json.loads((site / "catalogue.json").read_bytes())["entries"]:
        for file in line["files"]:
            assert sha256((site / file["path"]).read_bytes()).hexdigest() == file["sha256"]
        assert len(line["files"]) == (5 if line["retracted"] else 12)
    listed = {each.text for each in ElementTree.parse(site / "sitemap.xml").iterfind(".//{*}loc")}
    assert listed == {url, *(f"{url}entries/{each.name}/" for each in (site / "entries").iterdir())}


@pytest.fixture
def published(db, tmp_path):
    db.archive.configure(url="https://example.org/")
    db.archive.add(HYBRID, title="Stays")
    db.archive.add("(p,(q,r));", title="Goes")
    static.publish(db, tmp_path / "site", jobs=1)
    return tmp_path / "site"


def test_publishing_again_changes_only_what_changed(db, published):
    assert static.publish(db, published, jobs=1).written == 0
    mine = {
        "CNAME": b"x",
        "entries/PN000002.1/notes.txt": b"y",
        "entries/PN000002.1/PN000002.1.dot": b"z",
    }
    for name, content in mine.items():
        (published / name).write_bytes(content)
    before = contents(published)
    (published / "entries/PN000001.1/PN000001.1.svg").write_text("cut short")
    db.archive.retract("PN2", reason="Contaminated")
    db.archive.add("(x,y);", title="Comes")
    assert static.publish(db, published, jobs=1).removed == 6
    after = contents(published)
    assert all(after[name] == before[name] for name in before if "PN000001" in name or name in mine)
    assert b"Contaminated" in after["entries/PN000002/index.html"]
    assert "entries/PN000002.1/PN000002.1.svg" not in after


def test_other_peoples_files_and_pages_are_not_replaced(db, published, new_db_url, tmp_path):
    (tmp_path / "index.html").write_text("mine")
    before = contents(tmp_path)
    with pytest.raises(phylodb.ConflictError, match=r"index\.html was not written by"):
        static.publish(db, tmp_path)
    with pytest.raises(phylodb.PhylodbError, match="cannot publish in"):
        static.publish(db, tmp_path / "index.html")
    with phylodb.connect(new_db_url()) as other:
        for network in ("(x,y);", "(x,z);"):
            other.archive.add(network, title="Another archive's")
            with pytest.raises(phylodb.ConflictError, match=r"has published PN000001\.1"):
                static.publish(other, published)
    assert contents(tmp_path) == before


def test_an_interrupted_run_is_finished_on_all_cores(db, published, tmp_path, monkeypatch):
    def interrupt(_):
        raise KeyboardInterrupt

    db.archive.add("(x,y);", title="A third task makes processes worth starting")
    monkeypatch.setattr(static, "_ENTRIES_IN_A_TASK", 1)
    with pytest.raises(KeyboardInterrupt):
        static.publish(db, tmp_path / "again", jobs=1, progress=interrupt)
    done = []
    static.publish(db, tmp_path / "again", jobs=2, progress=done.append)
    static.publish(db, published, jobs=1)
    assert (contents(tmp_path / "again"), sum(done)) == (contents(published), 3)


def test_a_large_sitemap_is_split(library, monkeypatch):
    monkeypatch.setattr(files, "SITEMAP_ADDRESSES", 4)
    found = files.sitemaps("https://example.org/", library.archive.list())
    counts = {name: len(re.findall(b"<loc>", content)) for name, content in found.items()}
    assert counts == {"sitemap.xml": 2, "sitemap-1.xml": 4, "sitemap-2.xml": 3}
