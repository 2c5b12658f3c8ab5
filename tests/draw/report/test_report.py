import re
from html.parser import HTMLParser

import pytest

from phylodb.draw.report.page import report
from phylodb.errors import PhylodbError
from phylodb.posterior.summary import dedupe
from tests.browser import browser_page


class Contents(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.texts, self.addresses = set(), [], []
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.addresses += [value for name, value in attributes if re.search("href|src", name)]

    def handle_data(self, text):
        self.texts.append(text.strip())


def test_the_report_opens_offline_and_agrees_with_the_summary(cli, examples, tmp_path, chromium):
    chains = sorted(examples.glob("posterior-chain*"))
    output = tmp_path / "report.html"
    cli("report", *map(str, chains), "--burnin", "300", "--top", "2", "-o", str(output))
    leading = dedupe(chains, burnin=300).topologies[:2]
    with browser_page(chromium) as (page, requests):
        page.goto(output.as_uri())
        assert requests == [output.as_uri()]
        assert page.get_by_role("img", name="Drawing of the topology").count() == 2
        assert page.get_by_role("img", name="Trace of").count() == 3
        assert page.get_by_role("img", name="Map of the topologies").is_visible()
        captions = page.locator("figcaption").all_inner_texts()[:2]
        for row, caption in zip(leading, captions, strict=True):
            assert f"{row.frequency:.1%}" in caption and row.key[:12] in caption
        page.set_viewport_size({"width": 360, "height": 640})
        assert page.evaluate("document.documentElement.scrollWidth") <= 360


def test_names_stay_text():
    name = "<script>x</script>&amp;$^$"
    samples = [f"(('{name}',(b)#H1),(#H1,c));", f"(('{name}',b),c);"] * 2
    page = Contents(report(samples, title="<img src=x>", top=1))
    assert not page.tags & {"script", "img", "link"}
    assert all(address.startswith("#") for address in page.addresses)
    assert name in page.texts and "<img src=x>" in page.texts


def test_a_missing_gamma_is_not_reported_as_zero():
    texts = list(filter(None, Contents(report(["((a,(b)#H1),(#H1,c));"])).texts))
    row = texts.index("Either way") + 1
    assert texts[row : row + 5] == ["b", "a *", "c *", "–", "100.0%"]
    assert "One sample says nothing about convergence." in texts


def test_a_collection_gives_its_name_and_view(cli, db):
    db.import_files(["((a,b),(c,d));", "((a,c),(b,d));"], "two trees", view="semidirected")
    html = cli("report", "two trees").out
    assert "<h1>two trees</h1>" in html and "semidirected view" in html


def test_files_keep_only_the_folders_that_tell_them_apart(tmp_path):
    paths = [tmp_path / run / "out.nwk" for run in ("first", "second")]
    for path in paths:
        path.parent.mkdir()
        path.write_text("((a,b),c);")
    html = report(paths)
    assert "second/out.nwk" in html
    assert tmp_path.name not in html


def test_a_failure_leaves_the_old_report(tmp_path):
    output = tmp_path / "report.html"
    output.write_text("old")
    with pytest.raises(PhylodbError, match="burn-in"):
        report(["(a,b);"], output, burnin=1)
    assert output.read_text() == "old"
