"""Searching the site by structure, and for similar networks on other taxa."""

import html
import re

import pytest

import phylodb
from phylodb.compare.filters import chosen_filter
from phylodb.draw.marks import HIGHLIGHT
from phylodb.draw.matches import matching_edges
from phylodb.results import as_json
from tests.web.conftest import QUERY

ASKED = {"clades": ["A,B"], "hybrid_clades": [["C"]], "displays": ["((C,D),E);"]}


def test_the_api_answers_as_the_library_does(site, library):
    scope = {"collection": "posterior", "burnin": "50%"}
    expected = library.topologies(limit=2, offset=2, **scope, **ASKED)
    answer = site.post("/api/v1/list", json={"size": 2, "page": 2, **scope, **ASKED})
    assert 0 < expected.frequency < 1
    assert answer.json() == as_json(expected)
    near = site.post("/api/v1/near", json={"network": QUERY, "penalty": 1, "clades": ["E,F"]})
    assert near.json() == as_json(library.near(QUERY, penalty=1, clades="E,F"))


def test_a_visitors_text_is_never_a_path(site, examples):
    path = str(examples / "query.nwk")
    assert "unknown taxon" in site.post("/api/v1/list", json={"clades": [f"@{path}"]}).text
    assert "not the text" in site.post("/api/v1/list", json={"displays": [path]}).text
    refusal = site.post("/api/v1/list", json={"collection": "posterior", "burnin": "9999"}).text
    assert "leaves nothing" in refusal
    assert str(examples) not in refusal


def test_the_page_highlights_each_match(site, library):
    fields = {"network": "", "collection": "posterior", "clades": "A,B; D,E,C", "size": "2"}
    page = site.post("/search", data=fields).text
    expected = library.topologies("posterior", clades=["A,B", "C,D,E"])
    assert f"{expected.samples} of 720 samples" in page
    picture = html.unescape(re.search(r'<img src="([^"]+)"', page)[1])
    assert expected.topologies[0].key in picture
    plain = site.get(picture.partition("?")[0]).text
    assert site.get(picture).text.count(HIGHLIGHT.colour) > plain.count(HIGHLIGHT.colour)
    following = site.get(html.unescape(re.search(r'rel="next" href="([^"]+)"', page)[1])).text
    assert expected.topologies[2].key in following


def test_similar_networks_say_how_many_taxa_they_share(site):
    page = site.get("/search", params={"network": "(((A,B),C),(D,Z));", "shared_taxa": "true"}).text
    assert "Shares 4 of 5 taxa, and has 7 in all" in page
    assert "shared_taxa=True" in site.get("/entries/PN000001").text


@pytest.mark.parametrize(
    ("view", "filters", "leaves", "edges"),
    [
        ("rooted", {"hybrid_clades": "b"}, "b", 3),
        ("rooted", {"clades": "b,c"}, "bc", 4),
        ("rooted", {"displays": "((b,c),d);"}, "bcd", 5),
        ("rooted", {"displays": "((a,b),c);"}, "abc", 7),
        ("rooted", {"clades": "a,e"}, "", 0),
        ("semidirected", {"clades": "a,c"}, "", 0),
        ("semidirected", {"clades": "b,c"}, "bc", 4),
        ("semidirected", {"clades": "a,b,c,d"}, "abcd", 10),
    ],
)
def test_the_highlight_is_the_match(view, filters, leaves, edges):
    topology = phylodb.topology("(((a,(b)#H1),((#H1,c),d)),e);", view=view)
    displayed = [phylodb.topology(filters["displays"])] if "displays" in filters else []
    structure = chosen_filter(filters, [], displayed, view, "normal").structure
    heads = [child for below in topology.children for child in below]
    marked = [heads[place] for place in matching_edges(topology, structure, {})]
    assert (
        "".join(sorted(topology.taxa[n] for n in marked if n < 5 and topology.taxa[n] in "abcd"))
        == leaves
    )
    assert len(marked) == edges
