import asyncio
import gzip
import re
from urllib.parse import quote

import httpx
import pytest

from phylodb.formats.reading import parse
from phylodb.network.topology import topology_of
from phylodb.web.api import PREFIX
from phylodb.web.app import create_app
from phylodb.web.files import TEXTS
from tests.browser import browser_page
from tests.web.conftest import MARKUP, ODD_COLLECTION, QUERY

UNSTORED = "(A,(((C)#H1,(G,B)),(F,(E,(D,#H1)))));"


@pytest.fixture
def browser(chromium):
    """One for each test, since no other event loop can run while it is open."""
    with browser_page(chromium) as opened:
        yield opened


def test_paste_a_network_find_its_neighbour_and_compare_by_keyboard(site, library, browser):
    page, _ = browser
    nearest = library.near(UNSTORED, 1).results[0].neighbours[0]
    page.goto(f"{site.base_url}/search")
    for key in ("Tab", "Enter", "Tab"):  # Through the link that skips the navigation.
        page.keyboard.press(key)
    page.keyboard.insert_text(UNSTORED)
    page.get_by_role("button", name="Search").press("Enter")
    page.get_by_text("No isomorphic network is stored").wait_for()
    first = page.locator(".cards figure").first
    assert f"Distance {nearest.distance}" in first.inner_text()
    assert nearest.key[:12] in first.inner_text()
    first.get_by_role("link", name="Compare").press("Enter")
    page.get_by_text("They are not isomorphic").wait_for()
    assert page.get_by_role("img", name="Networks A and B").is_visible()
    assert page.locator("tbody tr").first.inner_text().split() == ["mu", str(nearest.distance)]


def test_upload_a_file(site, browser, tmp_path):
    page, _ = browser
    path = tmp_path / "two.nwk.gz"
    path.write_bytes(gzip.compress(f"{QUERY}\r\n{UNSTORED}\r\n".encode("utf-16")))
    page.goto(f"{site.base_url}/search?k=1")
    page.get_by_label("Or a file").set_input_files(path)
    page.get_by_role("button", name="Search").click()
    page.get_by_text("This is the first").wait_for()
    page.get_by_role("link", name="Link to this search").click()
    page.get_by_text("This is the first").wait_for(state="detached")
    assert "PN000001" in page.locator(".notice.good").inner_text()


def test_every_page_fits_a_phone_keeps_names_as_text_and_stays_on_the_site(site, library, browser):
    page, requests = browser
    key = library.archive.show("PN000002").key
    with_markup = [
        "/",
        "/entries/PN000002",
        "/collections",
        f"/collections/{quote(ODD_COLLECTION, safe='')}",
        f"/topologies/{key}",
        "/search?network=PN000002",
        f"/compare?a={key}&b=PN000004",
    ]
    page.set_viewport_size({"width": 360, "height": 5000})
    for address in [*with_markup, "/entries/PN000003", "/api"]:
        page.goto(f"{site.base_url}{address}")
        page.wait_for_function("() => [...document.images].every(image => image.naturalWidth)")
        assert page.evaluate("document.documentElement.scrollWidth") <= 360, address
        assert page.locator("script:not([type='application/ld+json'])").count() == 0
        assert (MARKUP in page.locator("main").inner_text()) == (address in with_markup)
    assert all(request.startswith(str(site.base_url)) for request in requests)


def test_a_refused_network_stays_in_the_form(site):
    response = site.post("/search", data={"network": "((kept,text),"})
    assert response.status_code == 422
    assert "network:1:" in response.text and "((kept,text),</textarea>" in response.text


def test_versions_and_tombstones(site):
    assert "by simulation" in site.get("/entries/PN000001").text
    earlier = site.get("/entries/PN000001.1").text
    assert "earlier version" in earlier and "by simulation" not in earlier
    tombstone = site.get("/entries/PN000003").text
    assert "deposited in error" in tombstone and "<img" not in tombstone
    assert "PN000003" not in site.get("/").text
    assert site.head("/entries/PN000001").status_code == 200
    assert site.get("/entries/PN000001.3").status_code == 404


def test_paging_keeps_the_filters(site):
    html = site.get("/?retracted=true&size=1&page=3").text
    assert "A mistake" in html and 'href="?retracted=true&amp;size=1&amp;page=4"' in html


def test_a_collection_draws_its_credible_set(site, library):
    summary = library.summary("posterior", credible=0.6)
    html = site.get("/collections/posterior?credible=0.6&burnin=").text
    assert html.count("<img") == summary.credible_size
    assert all(f"/drawings/{row.key}.svg" in html for row in summary.credible_set)


def test_a_collection_opens_with_its_consensus_and_marks_ties(site, library):
    consensus = library.consensus("posterior", burnin=1)
    html = site.get("/collections/posterior?burnin=1&size=100&credible=1").text
    assert html.index("Drawing of the consensus") < html.index("Credible set")
    assert consensus.newick in html and ", tied" in html
    assert "Drawing of the consensus" not in site.get("/collections/posterior?size=1&page=2").text


@pytest.mark.parametrize("accession", ["PN000002", "PN000004"])
def test_downloads_hold_the_entrys_topology(site, library, accession):
    for suffix in TEXTS:
        network = parse(site.get(f"/downloads/{accession}.{suffix}").text)
        assert topology_of(network).key == library.archive.show(accession).key, suffix
    assert site.get(f"/drawings/{accession}.pdf").content.startswith(b"%PDF")
    assert site.get(f"/drawings/{accession}.exe").status_code == 404


def test_an_empty_database_says_how_to_fill_it(db):
    transport = httpx.ASGITransport(create_app(db))
    client = httpx.AsyncClient(transport=transport, base_url="http://127.0.0.1")

    def get(address, **parameters):
        return asyncio.run(client.get(address, params=parameters))

    assert "phylodb archive add" in get("/").text
    assert "phylodb import" in get("/collections").text
    assert "No isomorphic network" in get("/search", network=QUERY).text
    for samples, total in ((["(a,b);"], 1), (["(b,a);"] * 2, 3)):
        db.import_files(samples, "growing")
        assert get("/api/v1/collections/growing").json()["samples"] == total


def test_every_collection_is_reached_by_its_link(db):
    names = sorted(["..", ".", "..~", "a/../b", "two\nlines", "ends\n"])
    for samples, name in enumerate(names, 1):
        db.import_files(["((a,b),c);"] * samples, name)

    async def follow_links():
        transport = httpx.ASGITransport(create_app(db))
        async with httpx.AsyncClient(transport=transport, base_url="http://site") as client:
            listing = (await client.get("/collections")).text
            links = re.findall('href="(/collections/[^"]+)', listing)
            assert [(await client.get(link)).status_code for link in links] == [200] * 6
            return [(await client.get(PREFIX + link)).json()["samples"] for link in links]

    assert asyncio.run(follow_links()) == [1, 2, 3, 4, 5, 6]
