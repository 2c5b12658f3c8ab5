"""The fast scanner must give up, or agree with the full parser."""

import re
from functools import partial
from itertools import product
from random import Random

import pytest

from phylodb.errors import ParseError
from phylodb.formats.newick.parser import parse_newick
from phylodb.formats.newick.scanner import SkeletonScanner
from phylodb.formats.reading import open_chains
from phylodb.network.graph import VIEWS
from phylodb.network.normal import FORMS, normalised
from phylodb.network.topology import canonical, topology_of
from phylodb.samples.canonicalise import Task, canonicalise_texts, in_view
from tests.networks import AWKWARD, general_networks, random_networks, shuffled, with_values

SPLINTERS = [
    *"(),:;[]'\"# {}=&\t\n\0\\",
    *["#H1", "#R1", "#1", "#H01", "#h1", "#LGT1", "X", "e\u0301", "\ud800", "\u00a0", "[x]", ":1"],
    *["::", ":::2", "e", "-", ".", "[&gamma=2]", "[&gamma = 0.25]", "[&gamma=x]", "[#H1]", "'t1'"],
    *["[&phylodb=directed]", "[&phylodb=roots]", "[&U]", "1e999", "(t1)", ",t2"],
]


def spellings(text, rng):
    """The same network as different programs write it."""
    one_gamma = re.sub(r"(?<=[(,])(#H\d+:[\d.]+)::[\d.]+", r"\1", text)
    return [
        text,
        one_gamma,
        re.sub(r"(#H\d+)(:[\d.]+)::([\d.]+)", r"\1[&rate={1,2},gamma=\3]\2", one_gamma),
        re.sub(r"(#H\d+):([\d.]+)::([\d.]+)", r"\1:\2[&gamma=\3]", text),
        re.sub(r"#H(\d+)", rng.choice([r"I\1#H\1", r"#\1", r"#LGT\1"]), text),
        "[&R] [0.03]" + text.replace(")#H", ")#R").replace(",", ", "),
        re.sub(r"t\d+", r"'\g<0>'", text),
    ]


def texts(seed, count):
    rng = Random(seed)
    cases = random_networks(seed, count, binary=True) + general_networks(seed, count)
    written = [shuffled(with_values(network, rng), rng).newick for network in cases]
    # Without gammas to guide the writer, a hybrid's children come first.
    plain = [shuffled(network, rng).newick for network in cases]
    return [spelling for text in written for spelling in spellings(text, rng)] + plain


def gamma_edges(topology, gammas):
    edges = [(parent, node) for node in topology.hybrid_nodes for parent in topology.parents[node]]
    assert len(edges) == len(gammas)
    values = [-1 if gamma is None else round(gamma, 12) for gamma in gammas]
    # Which of two exchangeable edges has which gamma is not defined.
    return sorted(values if topology.automorphisms() else zip(edges, values))


def assert_agreement(cases, view="rooted", form="normal", names=None):
    task = Task(cases, names or {}, form, view)
    topologies, index, gammas, faults = canonicalise_texts(partial(in_view, view), task)
    assert (
        canonicalise_texts(partial(in_view, view), task._replace(gammas_in=None))[3].keys()
        == faults.keys()
    )
    found = zip(index, gammas)
    for place, text in enumerate(cases):
        try:
            network = parse_newick(text).renamed(task.names)
        except ParseError:
            assert place in faults, text
            continue
        assert place not in faults, text
        number, values = next(found)
        normal = normalised(network, form, view)
        topology, order = canonical(normal)
        assert topologies[number] == topology, text
        expected = [
            edge.gamma
            for node in topology.hybrid_nodes
            for edge in sorted(normal.incoming[order[node]], key=lambda e: order.index(e.parent))
        ]
        assert gamma_edges(topology, values) == gamma_edges(topology, expected), text
    return faults


def damaged(text, rng):
    for _ in range(rng.randint(1, 2)):
        at = rng.randrange(len(text) + 1)
        text = text[:at] + rng.choice(["", rng.choice(SPLINTERS)]) + text[at + rng.randint(0, 2) :]
    return text


@pytest.mark.parametrize(("view", "form"), list(product(VIEWS, FORMS)))
def test_topologies_and_gammas_agree_with_the_parser(view, form):
    assert not assert_agreement([*AWKWARD.values(), *texts(1, 10)], view, form)


def test_damaged_text_is_refused_or_read_alike():
    rng = Random(2)
    cases = [damaged(text, rng) for text in texts(3, 15) for _ in range(4)]
    assert len(cases) / 4 < len(assert_agreement(cases)) < len(cases) * 3 / 4


@pytest.mark.parametrize(
    "text",
    [
        "not a network;",
        "((a)#H1[&gamma=1.5],(#H1,b));",
        "(a[\0],b);",
        "((a,#H1))#H1;",
        "(((a,#H2))#H1,((b,#H1))#H2);",
        "(((a,a,#H2))#H1,((a,#H1))#H2);",
        "((a)#H1,(b)#H1);",
        "(a,b));",
    ],
)
def test_faults_are_left_to_the_parser(text):
    assert assert_agreement([text])


def test_ordinary_spellings_take_the_fast_path():
    scanner, rng = SkeletonScanner({}), Random(4)
    for network in random_networks(5, 30, binary=True):
        for text in spellings(with_values(network, rng).newick, rng) if network.edges else ():
            assert scanner.scan(text) is not None, text


def test_names_are_translated_on_leaves_only():
    names = {"1": "e\u0301", "2": "b", "3": "b", "4": "never"}
    assert not assert_agreement(["((1,(2)4#H1)4,(4#H1,3));"], names=names)
    assert topology_of(parse_newick("(1,2)4;").renamed(names)).taxa == ("b", "\xe9")


@pytest.mark.parametrize(
    "name",
    [
        "phylonet/mcmc_gt_2taxa.out",
        "speciesnetwork/tutorial_3taxa.trees",
        "bacter/ecoli_rplA.trees",
        "snaq/bootsnaq.out",
        "coalre/h1n1pdm.mcc.network.trees",
    ],
)
def test_real_samples_take_the_fast_path_and_agree(real, name):
    (chain,) = open_chains(real / name)
    cases = [record.newick or record.text for record in chain.records()]
    cases = cases[:: 1 + len(cases) // 25]
    assert all(map(SkeletonScanner(chain.names).scan, cases))
    assert not assert_agreement(cases, chain.view or "rooted", names=chain.names)
