"""The core reads every text as the reference parser does, and words each fault alike."""

import re
from itertools import product
from random import Random

import pytest

from phylodb.formats.newick import parse_newick
from phylodb.formats.reading import open_chains
from phylodb.network.graph import VIEWS
from phylodb.network.normal import FORMS
from phylodb.network.topology import topology_of
from phylodb.samples.canonicalise import Task, canonicalise_texts
from tests.core.agreement import check_text, check_values, identified
from tests.networks import AWKWARD, general_networks, random_networks, shuffled, with_values

SPLINTERS = [
    *"(),:;[]'\"# {}=&\t\n\0\\",
    *["#H1", "#R1", "#1", "#H01", "#h1", "#LGT1", "X", "e\u0301", "\ud800", "\u00a0", "[x]", ":1"],
    *["::", ":::2", "e", "-", ".", "[&gamma=2]", "[&gamma = 0.25]", "[&gamma=x]", "[#H1]", "'t1'"],
    *["[&phylodb=directed]", "[&phylodb=roots]", "[&U]", "1e999", "(t1)", ",t2"],
    *["\r\n", "\x1c", "\x85", "\u2003", "\x7f", "{t1,'t2'}", "{ a, }", "''", "[[x]]", "[a\n b]"],
    *["NaN", ":n/a", ":+.5e-3", "t1#1", "t1#a", "## H 2", '[&gamma="0.5"]', "[&a={{1}},gamma=1]"],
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


def damaged(text, rng):
    for _ in range(rng.randint(1, 2)):
        at = rng.randrange(len(text) + 1)
        text = text[:at] + rng.choice(["", rng.choice(SPLINTERS)]) + text[at + rng.randint(0, 2) :]
    return text


@pytest.mark.parametrize(("view", "form"), list(product(VIEWS, FORMS)))
def test_values_are_in_canonical_order(view, form):
    check_values([*AWKWARD.values(), *texts(1, 8)], view, form)


def test_damaged_text_is_refused_or_read_alike():
    rng = Random(2)
    cases = [damaged(text, rng) for text in texts(3, 30) for _ in range(6)]
    assert len(cases) / 4 < sum(map(check_text, cases)) < len(cases) * 3 / 4


def test_a_fault_leaves_the_rest_of_a_batch_alone():
    identities, index, values, faults = identified(
        ["(a:1,b);", "(a,", "(b:2,a);"], "normal", {}, "rooted"
    )
    assert (len(identities.rooted), index, list(faults)) == (1, [0, 0], [1])
    assert (list(values.edge_starts), values.lengths[0], values.lengths[3]) == ([0, 2, 4], 1, 2)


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
        "((a,#H1),(b,c))#H1[&phylodb=roots];",
    ],
)
def test_faults(text):
    assert not check_text(text)


def test_names_are_translated_on_leaves_only():
    names = {"1": "e\u0301", "2": "b", "3": "b", "4": "never"}
    check_values(["((1,(2)4#H1)4,(4#H1,3));"], "rooted", "normal", names)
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
def test_real_samples_agree(real, name):
    (chain,) = open_chains(real / name)
    cases = [record.newick or record.text for record in chain.records()]
    cases = cases[:: 1 + len(cases) // 25]
    assert all(map(check_text, cases))
    check_values(cases, chain.view, "normal", chain.names)


@pytest.mark.parametrize(
    "part", [slice(0, None), slice(3, None), slice(2, None, 5), slice(99, None)]
)
def test_a_part_of_the_values_is_that_of_a_part_of_the_texts(part):
    cases = texts(4, 2)
    whole, alone = (identified(own, "normal", {}, "rooted")[2] for own in (cases, cases[part]))
    assert list(map(bytes, whole.part(part))) == list(map(bytes, alone))


def test_numbers_are_rounded_as_python_rounds_them():
    rng = Random(5)
    words = [
        f"{rng.uniform(0, 10 ** rng.randint(0, 9)):.{rng.randint(0, 18)}f}" for _ in range(3000)
    ]
    words += ["-0", "-0.0", "+1.5", "5.", ".5", "9007199254740993", "4.9e-324", "1e-999", "1" * 300]
    network = parse_newick("(" + ",".join(f"a:{word}" for word in words) + ");")
    assert [repr(edge.length) for edge in network.edges] == [repr(float(word)) for word in words]


@pytest.mark.parametrize("view", ["rooted", "semidirected"])
@pytest.mark.parametrize("form", ["normal", "popped", "as-written"])
def test_gammas_alone_are_those_among_all_values(view, form):
    rng = Random(11)
    cases = [with_values(network, rng).newick for network in general_networks(11, 100)]
    task = Task(cases, {}, form, values_in=view)
    whole, alone = (canonicalise_texts(task._replace(only_gammas=b))[2] for b in (False, True))
    assert alone.hybrid_gammas.tobytes() == whole.hybrid_gammas.tobytes() != b""
    assert alone.hybrid_starts == whole.hybrid_starts
