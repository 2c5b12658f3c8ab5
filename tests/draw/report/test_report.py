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
        captions = page.locator("#topologies ~ .cards figcaption").all_inner_texts()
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


def test_it_opens_with_the_consensus_and_ranks_no_ties():
    others = "(x,(y,z))", "(y,(x,z))", "(z,(x,y))"
    html = report([f"(((a,(b)#H1:::0.7),(#H1,c)),{rest});" for rest in others], top=2)
    assert re.findall('<h2 id="(.*?)"', html)[:3] == ["consensus", "convergence", "topologies"]
    texts = list(filter(None, Contents(html).texts))
    row = texts.index("As hybrid") + 1
    assert texts[row : row + 5] == ["b", "a", "c", "0.30 (0.30 to 0.30)", "100.0%"]
    assert "Drawing of the consensus" in html and "Drawing of the topology" not in html
    assert texts.count("1–3, tied") == 3 and "every sample differs" in html


def test_a_tie_is_drawn_whole_or_not_at_all():
    samples = ["((a,b),c);"] * 2 + ["((a,c),b);", "((b,c),a);"]
    drawn = [report(samples, top=top).count("Drawing of the topology") for top in (2, 3)]
    assert drawn == [1, 3]


def test_without_a_consensus_it_says_why():
    assert "There is no consensus: clades need each taxon on one leaf" in report(["((a,b),a);"])


def test_the_methods_tell_and_cite_only_what_was_run(examples):
    def methods(*arguments, **options):
        return " ".join(Contents(report(*arguments, **options).split('id="methods"')[1]).texts)

    chains = sorted(examples.glob("posterior-chain*"))
    text = methods(chains, burnin=300, thin=2, exclude="G", view="semidirected", top=1)
    assert "100 sampled networks from 2 runs" in text and "first 300 of each" in text
    assert "one in 2" in text and "without 'G'" in text
    assert all(text.count(author) == 2 for author in ("Maxfield", "Lanfear", "Solís-Lemus"))
    text = methods(["((a,b),c);"])
    assert not re.search("burn-in|Cardona|Maxfield|Lanfear|Solís-Lemus|convergence", text)
