import random
from dataclasses import replace

import pytest

from phylodb import limits
from phylodb.errors import ParseError
from phylodb.formats.newick import parse_newick
from phylodb.network.topology import topology_of
from tests.formats.reading_tools import essence
from tests.networks import caterpillar, general_networks, with_values


def into_hybrid(text):
    network = parse_newick(text)
    (hybrid,) = network.hybrids
    return [(edge.length, edge.gamma) for edge in network.incoming[hybrid]]


@pytest.mark.parametrize(
    ("text", "edges"),
    [
        ("((a:2,(b:1)I4#H1:1::0.9)I2:1,(I4#H1:1::0.1,c:2)I3:1)I0;", [(1, 0.9), (1, 0.1)]),
        ("((a,#H1),(c,(b)#H1:::0.25));", [(None, 0.75), (None, 0.25)]),
        ("((a:3,(b:1)#H1:2::0.3):1,(#H1:0::0.7,c:1):3);", [(2, 0.3), (0, 0.7)]),
        ("((a,(b)#H1[&Theta=2,gamma=0.4]:1),(#H1:2,c));", [(1, 0.4), (2, 0.6)]),
        ("((a,(b)#H1:1[&gamma=0.4]),(#H1:[x]2,c));", [(1, 0.4), (2, 0.6)]),
        ("((a,(b)#H1[&gamma=0.1]:::0.4),(#H1,c));", [(None, 0.4), (None, 0.6)]),
        ("((a,(b)#H1[&gamma_mean=0.4]),(#H1,c));", [(None, None), (None, None)]),
        ("((a,(b)#H1:NaN::NaN),(#H1:.5::1,c));", [(None, 0), (0.5, 1)]),
        ("((a,(b)#H1:1\n2::0.\n 25),(#H\n1:-2e-03,c));", [(12, 0.25), (-0.002, 0.75)]),
    ],
)
def test_each_hybrid_edge_keeps_its_own_numbers(text, edges):
    assert into_hybrid(text) == edges
    assert parse_newick(text).taxa == ("a", "b", "c")


@pytest.mark.parametrize(
    "text",
    [
        "((a,(b)#R0),(#H0,c));",
        "((a,(b)#0),(#0,c));",
        "((a,(b)x#1),(x#1,c));",
        "((a,b#1),(#1,c));",
        "((a,b#H1),(b#H1,c));",
        "((a,#LGT1),((b)##LGT1,c));",
        "((a,(b)#H01),(#h 1,c));",
        "((a,(b)#admix),(#admix,c));",
        "((a,'b'#H1),(#H1,(c)#H2));",
        ' [&R] ( ( "a" , [c [nested]] (b) x #H1 ) ,\n (#H1,c) ) ',
    ],
)
def test_spellings_of_one_hybrid(text):
    assert essence(text) == essence("((a,(b)#H1),(#H1,c));")


def test_letters_tell_hybrids_apart_when_each_is_complete():
    lettered = "(((a)#H1,(b)#LGT1),(#H1,c),(#LGT1,d));"
    assert essence(lettered) == essence("(((a)#H1,(b)#H2),(#H1,c),(#H2,d));")


@pytest.mark.parametrize(
    ("text", "taxa"),
    [
        ("('a [1]; (x)':1,b[&k={1,2}]:1);", ["a [1]; (x)", "b"]),
        ("(X. a , X_b,O'Brien,'it''s');", ["O'Brien", "X. a", "X_b", "it's"]),
        (
            "(clone#1,clone#2,other#1,plant#B7,C#);",
            ["C#", "clone#1", "clone#2", "other#1", "plant#B7"],
        ),
        ("(clone#1,(b)#1,(#1,'x#H1'));", ["b", "clone#1", "x#H1"]),
        ("({b, a},{c});", ["c", "{a,b}"]),
        ("(e\u0301,A/x/1|2012-09-21);", ["A/x/1|2012-09-21", "\u00e9"]),
        ("a;", ["a"]),
    ],
)
def test_names(text, taxa):
    assert list(parse_newick(text).taxa) == taxa


@pytest.mark.parametrize(
    ("text", "line", "column", "cause"),
    [
        ("((a,b),c;", 1, 1, "never closed"),
        ("(a,b));", 1, 6, "closes nothing"),
        ("(a,b),c;", 1, 6, "outside all brackets"),
        ("(a,\n ,b);", 2, 2, "no name"),
        ("();", 1, 2, "no name"),
        ("(a,#H1);", 1, 4, "never defined"),
        ("(a,#H1,#H1);", 1, 4, "never defined"),
        ("(a,b#H1);", 1, 4, "only once"),
        ("((a)#H1,(b)#H1);", 1, 12, "defined twice"),
        ("(a#H1,b#H1);", 1, 7, "two names"),
        ("((a,#H1)#H1,b);", 1, 9, "cycle"),
        ("((a,#H2)#H1,(b,#H1)#H2);", 1, 9, "cycle"),
        ("(a:x,b);", 1, 4, "not a finite number"),
        ("(a:1e999,b:Inf);", 1, 4, "not a finite number"),
        ("(a:1_0,b);", 1, 4, "not a finite number"),
        ("((a)#H1:::1.5,#H1);", 1, 11, "between 0 and 1"),
        ("((a)#H1[&gamma=-1],#H1);", 1, 5, "between 0 and 1"),
        ("(a:1:2:0:4,b);", 1, 9, "three fields"),
        ("('a,b);", 1, 2, "quote"),
        ("(a[x,b);", 1, 3, "comment"),
        ("((a,b)(c,d));", 1, 7, "expected ','"),
        ("(ab\ncd,e);", 1, 4, "broken in two"),
        ("(a,b);(c,d);", 1, 7, "follows"),
        ("(a\0,b);", 1, 3, "not a character"),
        ("hello", 1, 1, "expected a network"),
        (" ", 1, 1, "no network"),
    ],
)
def test_faults_are_placed_and_named(text, line, column, cause):
    with pytest.raises(ParseError, match=cause) as caught:
        parse_newick(text)
    assert (caught.value.line, caught.value.column) == (line, column)


def test_a_hybrid_remembers_its_tag():
    network = parse_newick("[&U]((a,(b)#H7),(#H7,c));")
    assert network.tags == {network.hybrids[0]: "#H7"}


def test_annotations_and_the_roots_values_survive():
    text = "(a[&k={1,2}]:1.0:95.0,b)r[&height=3]:0.5;"
    assert parse_newick(text).newick == text


def test_what_is_written_reads_back():
    rng = random.Random(1)
    for network in general_networks(5, 150):
        network = with_values(network, rng)
        again = replace(parse_newick(network.newick), view=network.view)
        assert again.newick == network.newick
        assert topology_of(again, network.view).key == topology_of(network, network.view).key


def test_a_deep_network_needs_no_recursion():
    assert len(parse_newick(caterpillar(5000)).taxa) == 5000


@pytest.mark.parametrize(
    "text",
    [
        "(" * (limits.NESTING + 1),
        "(" + "a," * limits.NODES + "a);",
        "(" + "a" * limits.RECORD_CHARACTERS,
    ],
    ids=["nesting", "nodes", "characters"],
)
def test_limits(text):
    with pytest.raises(ParseError, match="beyond the limit"):
        parse_newick(text)
