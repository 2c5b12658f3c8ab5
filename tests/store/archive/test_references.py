"""Citations, read back by other people's parsers and schemas."""

import json
import warnings
from dataclasses import replace

import citeproc
import pybtex.database
import pytest
import rdflib
import rispy
from citeproc.source.json import CiteProcJSON
from datacite import schema45
from pylatexenc.latex2text import LatexNodes2Text, MacroTextSpec, get_default_latex_context_db

import phylodb
from phylodb.store.archive.references import reference, schema_org, spdx_licence
from tests.store.archive.networks import HYBRID

TITLE = r"""100% }of{{ <i>Bös</i> & $x_1^2$ #1 ~ \input{a} -- "so" 'to'' | @misc{x, 日本"""
AUTHORS = ["Solís-Lemus, C.", "Fish and Wildlife {Service", "O'Né & Co, A. and B."]
SITE = "https://example.org/~a%20b/"


@pytest.fixture(scope="module")
def entries(databases):
    """An awkward entry of a configured archive, and the barest entry of a bare one."""
    name = databases.create(migrated=True)
    with phylodb.connect(databases.url(name)) as db:
        bare = db.archive.add("(a,b);", title="t")
        db.archive.configure(name="A_1 & B", prefix="AB", url=SITE, publisher="Us and 100%")
        details = {"doi": "10.1000/a_b<c>", "licence": "cc by 4.0", "tags": "x, y", "year": 2016}
        db.archive.add(
            HYBRID, title=TITLE.replace(" ~", "\nER  - \x1b~"), authors=AUTHORS, **details
        )
        awkward = db.archive.revise("AB1", title=TITLE, notes="</script>", reason="r")
        broken = db.archive.show("AB1.1")
        yield awkward, bare, broken
    databases.drop(name)


def plain(latex):
    context = get_default_latex_context_db()
    signs = {"braceleft": "{", "braceright": "}", "asciicircum": "^", "bar": "|"}
    signs |= {"less": "<", "greater": ">", "backslash": "\\"}
    macros = [MacroTextSpec(f"text{name}", sign) for name, sign in signs.items()]
    context.add_context_category("latex-kernel", macros=macros, prepend=True)
    return LatexNodes2Text(context).latex_to_text(latex)


def test_bibtex(entries):
    parsed = pybtex.database.parse_string(
        "".join(reference(e, "bibtex") for e in entries), "bibtex"
    )
    assert list(parsed.entries) == ["AB000001.2", "PN000001.1", "AB000001.1"]
    record = parsed.entries["AB000001.2"]
    fields = {name: plain(value) for name, value in record.fields.items()}
    assert fields["title"] == TITLE
    assert [plain(str(person)) for person in record.persons["author"]] == AUTHORS
    assert record.fields["url"] == f"{SITE}entries/AB000001.2/"
    assert (fields["howpublished"], fields["publisher"]) == ("A_1 & B", "Us and 100%")
    assert (fields["year"], fields["version"]) == ("2016", "2")
    assert fields["note"].endswith(
        f"{entries[0].key}. Described in https://doi.org/10.1000/a_b%3Cc%3E"
    )


def test_ris(entries):
    record, bare, broken = rispy.loads("".join(reference(entry, "ris") for entry in entries))
    assert (record["type_of_reference"], record["title"], record["authors"]) == (
        "DATA",
        TITLE,
        AUTHORS,
    )
    assert (record["edition"], record["urls"]) == ("2", [entries[0].url])
    assert entries[0].key in record["notes"][0]
    assert bare["accession_number"] == "PN000001.1"
    assert broken["title"] == TITLE.replace(" ~", " ER - ~")


def test_csl_json(entries):
    items = [item for entry in entries for item in json.loads(reference(entry, "csl-json"))]
    # It warns of a field that CSL lacks.
    with warnings.catch_warnings(action="error"):
        source = CiteProcJSON(items)
    style = citeproc.CitationStylesStyle("harvard-cite-them-right", validate=False)
    listing = citeproc.CitationStylesBibliography(style, source, citeproc.formatter.plain)
    listing.register(citeproc.Citation([citeproc.CitationItem("AB000001.2")]))
    (line,) = map(str, listing.bibliography())
    assert line.startswith("Solís-Lemus, C.") and "(2016)" in line and entries[0].url in line
    assert (items[0]["title"], items[0]["version"], items[0]["URL"]) == (TITLE, "2", entries[0].url)
    assert items[0]["author"][:2] == [
        {"family": "Solís-Lemus", "given": "C."},
        {"literal": AUTHORS[1]},
    ]
    assert entries[0].key in items[0]["note"]


def test_datacite(entries):
    retracted = replace(entries[0], retraction=phylodb.Retraction("c", entries[0].time, "wrong"))
    records = [json.loads(reference(entry, "datacite")) for entry in (*entries, retracted)]
    for record in records:
        schema45.validator.validate(record)
    assert (records[0]["titles"], records[0]["url"]) == ([{"title": TITLE}], entries[0].url)
    assert records[0]["rightsList"][0]["rightsIdentifier"] == "CC-BY-4.0"
    assert entries[0].key in schema45.tostring(records[0])
    assert records[-1]["dates"][-1]["dateType"] == "Withdrawn"


@pytest.mark.filterwarnings("ignore:ConjunctiveGraph")
def test_json_ld(entries):
    document = schema_org(entries[0])
    assert document["@context"] == "https://schema.org/"
    # That context is a vocabulary, and is given here in place of being fetched.
    document["@context"] = {"@vocab": "https://schema.org/"}
    graph, schema = rdflib.Graph().parse(data=json.dumps(document), format="json-ld"), rdflib.SDO
    dataset = graph.value(predicate=rdflib.RDF.type, object=schema.Dataset)
    assert (str(dataset), str(graph.value(dataset, schema.name))) == (entries[0].url, TITLE)
    creators = {
        str(graph.value(each, schema.name)) for each in graph.objects(dataset, schema.creator)
    }
    assert creators == set(AUTHORS)
    terms = {*graph.predicates(), *graph.objects(None, rdflib.RDF.type)} - {rdflib.RDF.type}
    assert terms <= set(dir(schema))


def test_only_an_spdx_identifier_is_linked():
    assert spdx_licence("cc0-1.0") == ("CC0-1.0", "https://spdx.org/licenses/CC0-1.0.html")
    for text in (None, "ask us", "MIT OR GPL-2.0", "LicenseRef-x", "../MIT"):
        assert spdx_licence(text) is None


def test_the_command(cli):
    cli("archive", "add", HYBRID, "--title", "T")
    assert "has no address" in cli("archive", "cite", "PN1", "--format", "ris").err
    assert SITE in cli("archive", "configure", "--url", SITE).out
    assert f"{SITE}entries/PN000001.1/" in cli("archive", "cite", "PN1").out
    outcome = cli("archive", "cite", "PN1", "--format", "BibTeX")
    assert (outcome.out[:17], outcome.err) == ("@misc{PN000001.1,", "")
    assert "choose from text, bibtex" in cli("archive", "cite", "PN1", "--format", "x", code=2).err
