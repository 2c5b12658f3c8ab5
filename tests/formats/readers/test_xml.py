"""NeXML and phyloXML."""

import dendropy
import pytest

from phylodb.errors import ParseError
from tests.formats.dialect_samples import GRAPHML, NETWORK, NEXML, PHYLOXML, TREE
from tests.formats.reading_tools import chain, essence, essences, networks, with_warnings

pytestmark = pytest.mark.filterwarnings("error")


def related(first, second, kind="network_connection"):
    relation = f'<clade_relation id_ref_0="{first}" id_ref_1="{second}" type="{kind}"/>'
    return PHYLOXML.replace("</phylogeny>", relation + "</phylogeny>")


@pytest.mark.parametrize(
    ("newick", "view"),
    [
        ("[&R] ((a:1,'b c':2):3,d:4,e:5);", "rooted"),
        ("[&U] ((a:1,b:2):3,d:4,e:5);", "semidirected"),
    ],
)
def test_nexml_from_another_program(newick, view):
    trees = dendropy.TreeList.get(data=newick * 2, schema="newick")
    found = networks(trees.as_string("nexml"))
    assert essences(found) == essences([newick] * 2)
    assert found[1].view == view
    assert sorted(edge.length for edge in found[1].edges) == [1, 2, 3, 4, 5]


def test_a_nexml_taxon_on_a_node_with_one_child():
    text = NEXML.replace('<node id="h"/>', '<node id="h" otu="t4"/>')
    found = networks(text.replace("</otus>", '<otu id="t4" label="fossil"/></otus>'))
    assert essence(found[0]) == essence("((A,((B,fossil))#H1:::0.7),(#H1,C));")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (NEXML.replace('otu="t1" label', 'otu="t9" label'), "f:8:1: the OTU 't9' is not declared"),
        (NEXML.replace('"h" target="b"', '"h" target="z"'), "f:11:1: this edge ends at 'z'"),
        (NEXML.replace('<node id="v"/>', '<node id="v" root="true"/>'), "'v' has a parent"),
        (related("a", "z"), "no clade has the id 'z'"),
        (PHYLOXML.replace("<name>A</name>", ""), "a leaf has no name"),
        (PHYLOXML[:300], "bad XML"),
    ],
    ids=range(6),
)
def test_bad_xml(text, cause):
    with pytest.raises(ParseError, match=cause):
        networks(text)


@pytest.mark.parametrize("text", [NEXML, PHYLOXML, GRAPHML], ids=["nexml", "phyloxml", "graphml"])
@pytest.mark.parametrize("entity", ['"A"', 'SYSTEM "{}"'])
def test_entities_are_refused(text, entity, tmp_path):
    (tmp_path / "name").write_text("A")
    declaration = f"?>\n<!DOCTYPE x [<!ENTITY e {entity.format((tmp_path / 'name').as_uri())}>]>"
    text = text.replace("?>", declaration).replace(">A<", ">&e;<").replace('"A"/', '"&e;"/')
    with pytest.raises(ParseError, match=r"f:2:1: XML entities are not read"):
        networks(text)


def test_xml_that_is_cut_off_after_a_network():
    for end, doubt in ("<rootedge", "f:13: the last sample is cut"), ("<tree ", "may be missing"):
        found, (warning,) = with_warnings(networks, NEXML.partition(end)[0])
        assert essences(found) == essences([NETWORK])
        assert doubt in warning


def test_each_record_has_its_own_text_however_the_lines_are_broken():
    for text in NEXML, NEXML.replace("\n", ""), NEXML.replace(" id=", "\nid="):
        first, second = (record.text for record in chain(text).records())
        assert (first[:8], first[-10:]) == ("<network", "</network>")
        assert (second[:5], second[-7:]) == ("<tree", "</tree>")


def test_phyloxml_numbers_and_rooting():
    (tree,) = networks(PHYLOXML)
    assert tree.newick == "((A:2.0,B):1.0:89.0,C);"
    assert networks(PHYLOXML.replace('"true"', '"false"'))[0].view == "semidirected"


def test_a_deep_phyloxml_tree():
    clades = "".join(f"<clade><clade><name>t{n}</name></clade>\n" for n in range(1500))
    text = f"<phyloxml><phylogeny>{clades}{'</clade>' * 1500}</phylogeny></phyloxml>"
    assert len(networks(text)[0].taxa) == 1500


@pytest.mark.parametrize(
    ("text", "expected", "doubt"),
    [
        (related("b", "c"), "((A,(B)#H1),(#H1,C));", "read 'c' as a second parent of 'b'"),
        (related("ab", "b"), "((A,(B)#H1,#H1),C);", "read 'ab' as a second parent of 'b'"),
        (related("b", "c", "orthology"), TREE, "relations of the type 'orthology'"),
    ],
    ids=range(3),
)
def test_phyloxml_relations(text, expected, doubt):
    found, warnings = with_warnings(networks, text)
    assert essences(found) == essences([expected])
    assert doubt in warnings[0]
