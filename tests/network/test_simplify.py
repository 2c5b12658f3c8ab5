from random import Random

import pytest

import phylodb
from phylodb.network.matching import matched
from tests.networks import general_networks, random_networks, rerooted, shuffled, with_values
from tests.reference.simplify import simplified

pytestmark = pytest.mark.filterwarnings("ignore::phylodb.PhylodbWarning")

BELOW_A_BLOB = "((((a,(b,c)))#H1,x),(#H1,y));"


def key(network, view=None):
    return phylodb.topology(network, view=view).key


def numbers(network, view="rooted"):
    """The key, and each edge's length and gamma with the taxa below it."""
    normal, topology, _ = matched(network, view, "normal")
    values = [(round(e.length or 0, 9), round(e.gamma or 0, 9)) for e in normal.edges]
    return topology.key, sorted(values)


def some_options(rng, network):
    kept = rng.sample(network.taxa, rng.randint(1, len(network.taxa)))
    choices = {
        "min_gamma": rng.choice([0.1, 0.3, 0.6]),
        "major_tree": True,
        "restrict": kept,
        "exclude": [taxon for taxon in network.taxa if taxon != kept[0]][:1],
        "tree_of_blobs": True,
    }
    choices = [(name, value) for name, value in choices.items() if value]
    return dict(rng.sample(choices, rng.randint(1, 2)))


def test_as_the_definition_says():
    rng = Random(1)
    for bare in general_networks(1, 150, leaves=7, hybrids=5):
        text = (with_values(bare, rng) if rng.random() < 0.7 else shuffled(bare, rng)).newick
        network = phylodb.parse(text)
        options = some_options(rng, network)
        expected, found = simplified(network, **options), phylodb.simplify(network, **options)
        assert key(found, "rooted") == key(expected, "rooted"), (text, options)
        if len(network.roots) == 1:
            assert numbers(found) == numbers(expected), (text, options)
        (counted,) = phylodb.dedupe([text], **options).topologies
        assert counted.key == key(found), (text, options)


def test_without_a_root_its_place_does_not_matter():
    rng = Random(2)
    for bare in random_networks(2, 150, leaves=7, hybrids=4):
        network = with_values(phylodb.simplify(bare), rng)
        options = some_options(rng, network)
        one, other = (phylodb.simplify(n, **options) for n in (network, rerooted(network, rng)))
        assert key(one, "semidirected") == key(other, "semidirected"), (network.newick, options)


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        (BELOW_A_BLOB, {"restrict": "a,b,c"}, "(a,(b,c));"),
        (BELOW_A_BLOB, {"exclude": ["x", "y"]}, "(a,(b,c));"),
        (BELOW_A_BLOB, {"restrict": "a"}, "a;"),
        (BELOW_A_BLOB, {"tree_of_blobs": True}, "((a,(b,c)),x,y);"),
        ("((a,(b)#H1),(#H1,c));", {"major_tree": True}, "((a,b),c);"),
        ("((a,#H1),((b)#H1,c));", {"major_tree": True}, "(a,(b,c));"),
        ("((a,#H1:::0.5),((b)#H1:::0.5,c));", {"major_tree": True}, "(a,(b,c));"),
        ("((a,#H1:::0.6),((b)#H1:::0.4,c));", {"major_tree": True}, "((a,b),c);"),
        ("((a,b#H1),(b#H1,c));", {"major_tree": True}, "((a,b),c);"),
        ("((a,(b)#H1),(#H1,c));", {"min_gamma": 0.9}, "((a,(b)#H1),(#H1,c));"),
        ("((a,(b)#H1),(#H1,c:1):1);", {"exclude": "b", "tree_of_blobs": True}, "(a,c);"),
        ("(d,((a,(b)#H1),(#H1,c)));", {"restrict": "b,d"}, "(d,((b)#H1,#H1));"),
        ("(d,((a,(b)#H1),(#H1,c)));", {"restrict": "b,d", "pop_bubbles": True}, "(b,d);"),
    ],
)
def test_known_results(text, options, expected):
    assert key(phylodb.simplify(text, **options)) == key(expected)
    # Networks that are objects are counted through their text, which must keep the major edges.
    for given in text, phylodb.parse(text):
        assert phylodb.dedupe([given], **options).topologies[0].key == key(expected)


def test_a_gamma_at_the_limit_stays_and_the_rest_are_rescaled():
    text = "((a:1,(b:1)#H1:1::0.6):1,(#H1:2::0.2,c:1):1,(#H1:1::0.2,d:1):3);"
    assert key(phylodb.simplify(text, min_gamma=0.2)) == key(text)
    part = phylodb.simplify(
        text.replace("2::0.2", "2::0.3").replace("::0.2", "::0.1"), min_gamma=0.2
    )
    assert sorted(e.gamma for e in part.edges if e.gamma) == pytest.approx([1 / 3, 2 / 3])
    assert [e.length for e in part.edges if part.names[e.child] == "d"] == [4]


@pytest.mark.parametrize("view", ["rooted", "semidirected"])
def test_what_lies_above_the_shared_taxa_is_no_difference(view):
    assert phylodb.distance(BELOW_A_BLOB, "(a,(b,c));", shared_taxa=True, view=view).distance == 0


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"restrict": "Homo,pan"}, "unknown taxon 'pan'; did you mean 'Pan'"),
        ({"exclude": "zzz"}, "unknown taxon 'zzz'; the taxa are"),
        ({"exclude": "Homo,Pan,Gorilla"}, "none of the taxa"),
        ({"restrict": ""}, "list of taxa is empty"),
        ({"min_gamma": 5}, "from 0 to 1"),
        ({"min_gamma": float("nan")}, "from 0 to 1"),
    ],
)
@pytest.mark.parametrize("function", ["simplify", "dedupe"])
def test_bad_options(function, options, message):
    with pytest.raises(phylodb.PhylodbError, match=message):
        getattr(phylodb, function)("((Homo,Pan),Gorilla);", **options)
