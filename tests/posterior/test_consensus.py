from collections import Counter
from functools import partial
from random import Random

import dendropy
import pytest
from pytest import approx

import phylodb
from benchmarks import noisy
from phylodb.network.graph import VIEWS
from tests.networks import general_networks, random_network, rerooted, shuffled, with_values
from tests.reference.events import events, major_clusters
from tests.reference.posterior import frequencies

pytestmark = pytest.mark.filterwarnings("ignore::phylodb.PhylodbWarning")

SMALL = noisy.Scenario(taxa=10, hybrids=2, shakes=1.5, spurious=0.7)


def key(network, view="rooted"):
    return phylodb.topology(network, view=view).key


def clades_of(event):
    return tuple("".join(taxa) for taxa in (event.taxa, event.major_sister, event.minor_sister))


def simulated(seed, scenario=SMALL, count=60):
    rng = Random(seed)
    truth = noisy.true_model(rng, scenario)
    return truth.network(), list(noisy.samples(rng, truth, scenario, count))


def beside(texts, outside=("(x,(y,z))", "(y,(x,z))", "(z,(x,y))")):
    """Each beside a changing subtree, so that no topology has a majority."""
    return [f"({text},{outside[place % 3]});" for place, text in enumerate(texts)]


def rounded(value):
    if isinstance(value, dict):
        return {name: rounded(item) for name, item in value.items()}
    if isinstance(value, list):
        return list(map(rounded, value))
    return round(value, 8) if isinstance(value, float) else value


@pytest.mark.parametrize("view", VIEWS)
def test_major_support_counts_what_the_definitions_give(view):
    def sisters(sample):
        return {(clade, frozenset({a, b})) for clade, a, b, _ in events(sample, view)}

    rng = Random(1)
    for _ in range(12):
        taxa = rng.randint(2, 7)
        bare = [random_network(rng, taxa, rng.randrange(5), binary=True) for _ in range(8)]
        samples = [with_values(network, rng) for network in bare]
        found = phylodb.support(samples, view=view, clades="major")
        counted = Counter()
        for row in found.hybridisations:
            pair = frozenset(map(frozenset, (row.major_sister, row.minor_sister)))
            counted[frozenset(row.taxa), pair] += row.frequency
        assert dict(counted) == approx(frequencies(samples, sisters))
        assert {frozenset(row.taxa): row.frequency for row in found.hybrid_clades} == approx(
            frequencies(samples, lambda sample: {event[0] for event in events(sample, view)})
        )
        sides = {frozenset(row.taxa): row.frequency for row in found.clusters if not row.trivial}
        if view == "semidirected":
            sides = {frozenset({s, frozenset(found.taxa) - s}): f for s, f in sides.items()}
        assert sides == approx(frequencies(samples, partial(major_clusters, view=view)))


@pytest.mark.parametrize("view", VIEWS)
def test_the_consensus_of_one_network_is_that_network_with_its_numbers(view):
    def numbers(network):
        edges = phylodb.parameters([network.newick], view=view).topologies[0].edges
        return sorted((e.length.mean, e.gamma.mean if e.gamma else 0) for e in edges)

    rng = Random(2)
    for bare in general_networks(2, 40):
        if len(bare.taxa) < len(bare.leaves):
            continue
        network = with_values(phylodb.simplify(bare), rng)
        found = phylodb.consensus([network], view=view)
        assert (found.key, found.frequency) == (key(network, view), 1)
        assert key(found.newick, view) == found.topology.key == found.key
        if len(network.roots) == 1 and not phylodb.topology(network, view=view).automorphisms():
            assert sum(numbers(found.network), ()) == approx(sum(numbers(network), ())), (
                network.newick
            )


@pytest.mark.parametrize("view", VIEWS)
@pytest.mark.parametrize("shape", ["free", "stacked", "level-2"])
def test_a_network_that_no_sample_has_is_rebuilt_from_its_parts(view, shape):
    """Each sample has a spurious reticulation, and nothing else is wrong."""
    scenario = noisy.Scenario(12, 4, shape=shape, shakes=0, lacking=0, moved=0, spurious=2)
    for seed in range(6):
        truth, samples = simulated(seed, scenario, 30)
        found = phylodb.consensus([s for s in samples if len(s.hybrids) > 4], view=view)
        assert (found.key, found.frequency) == (key(truth, view), 0), seed


@pytest.mark.parametrize("view", VIEWS)
@pytest.mark.parametrize("method", ["backbone", "median"])
def test_neither_order_nor_writing_matters(view, method):
    rng = Random(3)
    for seed in range(3):
        scenario = SMALL._replace(taxa=7, gammas=(0.3, 0.5), shakes=3)
        samples = [phylodb.simplify(sample) for sample in simulated(seed, scenario, 14)[1]]
        rewritten = [shuffled(sample, rng) for sample in rng.sample(samples, len(samples))]
        if view == "semidirected":
            rewritten = [rerooted(sample, rng) for sample in rewritten]
        one, other = (phylodb.consensus(s, view=view, method=method) for s in (samples, rewritten))
        assert rounded(phylodb.as_json(one)) == rounded(phylodb.as_json(other))


@pytest.mark.parametrize("view", VIEWS)
def test_on_trees_it_has_dendropys_majority_clusters(view):
    for seed in range(3):
        scenario = noisy.Scenario(taxa=14, hybrids=0, shakes=8, spurious=0)
        texts = [sample.newick for sample in simulated(seed, scenario, 45)[1]]
        rooting = "force-rooted" if view == "rooted" else "force-unrooted"
        trees = dendropy.TreeList.get(data="".join(texts), schema="newick", rooting=rooting)
        taxa = frozenset(taxon.label for taxon in trees.taxon_namespace)

        def split(side, taxa=taxa):
            return frozenset(side) if view == "rooted" or "t1" in side else taxa.difference(side)

        inner = trees.consensus(min_freq=0.5).postorder_internal_node_iter(exclude_seed_node=True)
        theirs = {split({n.taxon.label for n in node.leaf_iter()}): node.support for node in inner}
        found = phylodb.consensus(texts, view=view)
        ours = {split(c.taxa): c.frequency for c in found.clades if c.frequency > 0.5}
        ours.pop(taxa, None)
        assert found.basis == "greedy consensus"
        assert ours == approx(theirs) and len(ours) > 3


@pytest.mark.parametrize("view", VIEWS)
def test_a_gamma_near_a_half_splits_no_event_and_breaks_no_backbone(view):
    """The second hybrid's clade, and the third's sister, depend on which edge to b is major."""
    form = (
        "((((((a,(b)#H1:::{:.2f}))#H2:::0.8,e),(#H3:::0.1,f)),(((#H1,c),(h)#H3),d)),(#H2,g))"
    ).format
    gammas = [0.41 + 0.02 * step for step in range(12)]
    found = phylodb.consensus(beside(map(form, gammas)), view=view, exclude="x")
    assert found.basis == "majority topology"
    found = phylodb.consensus(beside(map(form, gammas)), view=view)
    assert key(phylodb.simplify(found.network, exclude="x,y"), view) == key(
        f"({form(0.5)},z);", view
    )
    assert [event.frequency for event in found.hybridisations] == [1, 1, 1]
    assert not found.alternatives
    assert sum(clade.frequency < 1 for clade in found.clades) == 1
    (event,) = (event for event in found.hybridisations if event.taxa == ["b"])
    assert clades_of(event) == ("b", "a", "c")
    assert (event.gamma.values, event.gamma.mean) == (12, approx(0.48))
    assert event.gamma.hpd[0] < 0.5 < event.gamma.hpd[1]
    assert event.swapped == approx(5 / 12)


def test_the_two_edges_of_a_triangle_are_followed_apart():
    texts = [f"((a,(b)#H1:::{gamma}),#H1)" for gamma in (0.45, 0.55, 0.8)]
    (event,) = phylodb.consensus(beside(texts)).hybridisations
    assert (clades_of(event), event.from_ancestor) == (("b", "a", "a"), True)
    assert (event.frequency, event.gamma.mean) == (1, approx(0.4))


def test_estimates_come_from_every_sample_with_the_event_or_the_clade():
    def sample(n):
        gamma, height = n / 100, 2 + n / 100
        left = f"(a:{height},(b:1)#H1:{height - 1}::{1 - gamma}):{4 - height}"
        others = ("x", "y", "z") * 2
        rest = "(({}:1,{}:1):1,{}:2):3".format(*others[n % 3 :])
        return f"(({left},(#H1:2::{gamma},c:3):1):1,{rest});"

    found = phylodb.consensus(list(map(sample, range(10, 40))))
    (event,) = found.hybridisations
    (clade,) = (clade for clade in found.clades if clade.taxa == ["a", "b"])
    assert found.frequency == approx(1 / 3)
    assert (event.gamma.values, event.gamma.mean, event.height.mean) == approx((30, 0.245, 1))
    assert (clade.height.values, clade.height.mean) == approx((30, 2.245))
    heights = {
        e.child: float(e.annotations["height"])
        for e in found.network.edges
        if e.gamma is None or e.gamma > 0.5
    }
    heights[found.network.roots[0]] = 5
    for edge in found.network.edges:
        assert edge.length == approx(heights[edge.parent] - heights[edge.child])


def test_threshold_and_number_of_hybrids():
    both = "((a,(b)#H1:::0.7),(#H1,(c,((d)#H2:::0.9,(e,(f,#H2))))))"
    one, none = "((a,(b)#H1:::0.7),(#H1,(c,(d,(e,f)))))", "((a,b),(c,(d,(e,f))))"
    samples = beside([both] * 3 + [one] * 3 + [none] * 6)

    def hybrids(**options):
        return ["".join(e.taxa) for e in phylodb.consensus(samples, **options).hybridisations]

    assert hybrids() == hybrids(hybrids=1) == hybrids(threshold=0.26) == ["b"]
    assert hybrids(threshold=0.25) == hybrids(hybrids=2) == hybrids(hybrids=3) == ["b", "d"]
    assert hybrids(threshold=0.51) == hybrids(hybrids=0) == []
    assert "Only 2 of the 3" in phylodb.consensus(samples, hybrids=3).notes[0]
    assert list(map(clades_of, phylodb.consensus(samples).alternatives)) == [("d", "ef", "f")]


def test_half_the_weight_is_no_majority():
    trees = ["((a,b),c);", "((a,c),b);"]
    assert phylodb.consensus(trees).basis == "greedy consensus"
    found = phylodb.consensus([f"[&W 0.4] {trees[0]}", f"[&W 0.6] {trees[1]}"])
    assert (found.basis, found.key, found.frequency) == ("majority topology", key(trees[1]), 0.6)


@pytest.mark.parametrize(
    ("first", "second", "view", "obstacle"),
    [
        ("((((a,#H1),b),p),(((c,d))#H1,q))", "((((a,b))#H1,p),(((c,#H1),d),q))", "rooted", "cycle"),
        ("((((a,b))#H1,c),(#H1,d),e)", "(a,(b,((c,(d,e)))#H1),#H1)", "semidirected", "cycle"),
        ("((((a,b),#H1),c),((d)#H1,e))", "(((a,(b,c)),#H2),(d,(e)#H2))", "rooted", None),
    ],
)
def test_an_event_that_does_not_fit_is_listed(first, second, view, obstacle):
    found = phylodb.consensus([first + ";", second + ";"], view=view)
    refused = [event.obstacle for event in found.alternatives if event.obstacle]
    assert len(found.hybridisations) + len(refused) == 2
    assert [obstacle in why for why in refused] == [True] * bool(obstacle)


def test_a_donor_off_the_backbone_is_listed_however_rare():
    samples = ["((((a,b),#H1),c),((d)#H1,e))"] + ["((a,(b,c)),(d,e))"] * 11
    found = phylodb.consensus(beside(samples), hybrids=1)
    (event,) = found.alternatives
    assert (found.hybrids, clades_of(event)) == (0, ("d", "e", "ab"))
    assert event.obstacle == "its donor is not on the backbone"
    assert event.obstacle in found.notes[0]


def test_without_gammas_the_written_edge_is_the_major_one():
    found = phylodb.consensus(beside(["((a,#H1),((b)#H1,c))"] * 3))
    (event,) = found.hybridisations
    assert (clades_of(event), event.gamma) == (("b", "c", "a"), None)
    assert "no gammas" in found.major_edges
    assert key(phylodb.simplify(found.newick, major_tree=True, restrict="a,b,c")) == key(
        "(a,(b,c));"
    )


@pytest.mark.parametrize("view", VIEWS)
def test_any_samples_give_a_network_that_reads_back(view):
    rng = Random(5)
    for _ in range(25):
        taxa = rng.randint(1, 6)
        bare = [random_network(rng, taxa, rng.randrange(5)) for _ in range(rng.randint(2, 5))]
        samples = [with_values(network, rng) for network in bare]
        pop = rng.random() < 0.3
        found = phylodb.consensus(samples, view=view, hybrids=rng.randrange(6), pop_bubbles=pop)
        assert phylodb.topology(found.newick, view=view, pop_bubbles=pop).key == found.key
        assert found.topology.taxa == samples[0].taxa
        for hybrid in found.network.hybrids:
            gammas = [edge.gamma for edge in found.network.incoming[hybrid]]
            assert None in gammas or sum(gammas) == approx(1)


@pytest.mark.parametrize("view", VIEWS)
def test_medians_have_the_distance_that_they_claim_and_beat_every_sample(view):
    samples = simulated(4, SMALL._replace(shakes=4), 25)[1]
    found = phylodb.consensus(samples, view=view, method="median")
    networks = [row.network for row in found.medians]
    means = phylodb.matrix([*samples, *networks], view=view).distances[:25].mean(axis=0)
    assert [row.mean_distance for row in found.medians] == approx(means[25:])
    assert [len(network.hybrids) for network in networks] == list(range(len(networks)))
    for sample, mean in zip(samples, means):
        assert found.medians[len(sample.hybrids)].mean_distance <= mean + 1e-9
    assert min(means[25:]) < min(means[:25])
    assert phylodb.consensus(samples, view=view, method="median", hybrids=2).key == key(
        networks[2], view
    )


@pytest.mark.parametrize(
    ("samples", "options", "message"),
    [
        (["((a,b),c);", "((a,b),d);"], {}, "different taxa.*--restrict"),
        (["((a,b),(a,c));"], {}, "'a' is on several"),
        (["((a,b),c);", "((a,b),(a,c));"], {}, "'a' is on several"),
        (["((a,b),c);"], {"threshold": 0}, "--threshold is a frequency"),
        (["((a,b),c);"], {"threshold": 0.3, "hybrids": 1}, "goes with neither"),
        (["((a,b),c);"], {"method": "median", "hybrids": 1}, "no sample has more than 0"),
        (["((a,b),c);"], {"method": "mean"}, "unknown method"),
        (["((a,b),c);"], {"as_written": True}, "--as-written"),
        (["[&W 0] ((a,b),c);"], {}, "weight 0"),
    ],
)
def test_refusals(samples, options, message):
    with pytest.raises(phylodb.PhylodbError, match=message):
        phylodb.consensus(samples, **options)


def test_a_second_hybrid_splits_hardwired_events_but_not_major_ones():
    form = "(O,(((A,(B)#H1:::0.7),((#H1:::0.3,({},D)),E)),({})));".format
    second = [form("(C,#H2:::0.05)", rest) for rest in ("(F)#H2,G", "F,(G)#H2")]
    samples = [form("C", "F,G")] * 4 + second * 3
    hardwired, major = (phylodb.support(samples, clades=kind) for kind in ("hardwired", "major"))
    assert [e.frequency for e in hardwired.hybridisations if e.taxa == ["B"]] == [0.4, 0.3, 0.3]
    assert "--clades major" in hardwired.note
    event = major.hybridisations[0]
    assert (clades_of(event), event.frequency, major.note) == (("B", "A", "CD"), 1, None)
    for onto in samples[0], key(samples[0]):
        mapped = phylodb.support(samples, clades="major", onto=onto).onto
        assert {edge.support for edge in mapped.network.edges} == {1, None}
        assert [(pair.taxa, pair.frequency) for pair in mapped.lacking] == [
            (["F"], 0.3),
            (["G"], 0.3),
        ]


def test_a_hybrid_without_a_clade_is_not_passed_over_in_silence():
    on_a_minor_edge = "((a,(b)#H1:::0.7),((c,(#H1:::0.3)#H2:::0.8),(d,#H2:::0.2)))"
    found = phylodb.consensus(beside([on_a_minor_edge] * 3))
    assert found.hybrids == 1 and any("no clade" in note for note in found.notes)


@pytest.mark.parametrize("view", VIEWS)
@pytest.mark.parametrize(
    "part",
    [
        "((a,(b)#H1:::0.6),((#H1:::0.3,c),(#H1:::0.1,d)))",
        "((a,(b)#H1:::0.7),(#H1:::0.3,c,d))",
        "((a,(b)#H1:::0.7,d),(#H1:::0.3,c))",
        "(((a,#H2:::0.2))#H1:::0.7,((b)#H2:::0.8,(c,(d,#H1:::0.3))))",
        "(((a)#H1:::0.7,#H2:::0.2),(((b)#H2:::0.8,#H1:::0.3),c))",
        "(((a)#H1:::0.6,#H1:::0.3,#H1:::0.1),(b,c))",
    ],
)
def test_polytomies_three_parents_and_flow_both_ways_are_rebuilt(part, view):
    rng = Random(6)
    samples = [shuffled(phylodb.parse(text), rng) for text in beside([part] * 6)]
    found = phylodb.consensus(samples, view=view)
    assert (found.basis, found.frequency) == ("greedy consensus", approx(1 / 3))
    gammas = (sorted(e.gamma for e in n.edges if e.gamma) for n in (found.network, samples[0]))
    assert next(gammas) == approx(next(gammas))
