"""The numbers that decide a result, each tried from both sides through the public interface."""

from itertools import count, cycle, islice

import pytest

import phylodb

pytestmark = pytest.mark.filterwarnings("ignore::phylodb.PhylodbWarning")

AB, AC, STAR = "((a,b),c);", "((a,c),b);", "(a,b,c);"


@pytest.fixture
def chain(tmp_path):
    """Writes lines to a new file."""
    numbers = count(1)

    def write(lines):
        path = tmp_path / f"run{next(numbers)}.nwk"
        path.write_text("".join(f"{line}\n" for line in lines))
        return path

    return write


def weighted(*pairs):
    return [f"[&W {weight!r}] {newick}" for newick, weight in pairs]


def alternating(samples, start=1):
    """Its effective size is its length. No two samples have the same branch lengths."""
    newicks = islice(cycle([AB, AC]), samples)
    return [newick.replace("a", f"a:{length}") for length, newick in enumerate(newicks, start)]


def trees(number):
    return [tree.newick for tree in islice(phylodb.generate("tree", 7), number)]


def passed(diagnosis, name):
    return next(check.passed for check in diagnosis.checks if check.name == name)


@pytest.mark.parametrize(("samples", "enough"), [(199, False), (200, True)])
def test_convergence_needs_200_independent_samples(chain, samples, enough):
    diagnosis = phylodb.diagnose([chain(alternating(100)), chain(alternating(samples - 100, 500))])
    assert diagnosis.ess == pytest.approx(samples)
    assert passed(diagnosis, "ess") is diagnosis.converged is enough


@pytest.mark.parametrize(("excess", "agree"), [(0, True), (0.0001, False)])
@pytest.mark.parametrize(
    ("name", "most"), [("asdsf", 0.05), ("mu_asdsf", 0.05), ("max_sdsf", 0.1), ("mu_max_sdsf", 0.1)]
)
def test_how_far_chains_may_differ(chain, name, most, excess, agree):
    """Three evenly spaced frequencies have their spacing as their standard deviation."""
    shares = [0.5 + side * (most + excess) for side in (-1, 0, 1)]
    diagnosis = phylodb.diagnose([chain(weighted((AB, p), (AC, 1 - p))) for p in shares])
    assert getattr(diagnosis, name) == pytest.approx(most + excess)
    assert passed(diagnosis, name) is agree


@pytest.mark.parametrize(("share", "compared"), [(0.1, True), (0.09999, False)])
def test_a_cluster_is_compared_from_a_tenth_of_one_chain(chain, share, compared):
    chains = [chain(weighted((AB, p), (STAR, 1 - p))) for p in (share, 0.01)]
    diagnosis = phylodb.diagnose(chains)
    assert (diagnosis.asdsf is not None) is (diagnosis.mu_asdsf is not None) is compared


@pytest.mark.parametrize(("shortfall", "size"), [(0, 1), (3e-13, 1), (3e-12, 2)])
def test_the_credible_set_forgives_only_rounding(chain, db, cli, shortfall, size):
    path = chain(weighted((AB, 0.95 - shortfall), (AC, 0.05 + shortfall)))
    db.import_files(path, "run")
    assert phylodb.dedupe(path).credible_size == db.summary("run").credible_size == size
    assert len(list(phylodb.credible_networks(path))) == size
    assert cli("dedupe", path, "--json").json["credible_size"] == size


@pytest.mark.parametrize(("lead", "tied"), [(1e-14, True), (1e-11, False)])
def test_frequencies_that_differ_by_rounding_are_ranked_by_key(chain, lead, tied):
    low, high = sorted([AB, AC], key=lambda newick: phylodb.topology(newick).key)
    best = phylodb.dedupe(chain(weighted((high, 0.5 + lead), (low, 0.5 - lead)))).topologies[0]
    assert best.topology == phylodb.topology(low if tied else high)


@pytest.mark.parametrize(("burnin", "left_out"), [("24.9%", 1), ("25%", 2), ("37.4%", 2), (3, 3)])
def test_a_burnin_in_percent_is_rounded_down(chain, burnin, left_out):
    assert phylodb.dedupe(chain(alternating(8)), burnin=burnin).samples == 8 - left_out


def test_thinning_starts_at_the_first_sample_after_the_burnin(chain):
    (kept,) = phylodb.dedupe(chain(alternating(8)), burnin=1, thin=2).topologies
    assert (kept.topology, kept.count) == (phylodb.topology(AC), 4)


@pytest.mark.parametrize(("values", "held"), [(9, 9), (10, 10), (11, 10), (200, 190)])
def test_the_hpd_interval_holds_the_nearest_number_to_95_percent(chain, values, held):
    path = chain(f"((a:{number**2},b:1):1,c:1);" for number in range(1, values + 1))
    (best,) = phylodb.parameters(path).topologies
    assert next(edge.length.hpd for edge in best.edges if edge.taxa == ["a"]) == (1, held**2)


@pytest.mark.parametrize(("share", "listed"), [(0.1, 1), (0.0999, 0)])
def test_a_hybridisation_is_lacking_from_a_tenth_of_the_samples(chain, share, listed):
    path = chain(weighted(("((a,(b)#H1),(#H1,c));", share), (AB, 1 - share)))
    assert len(phylodb.support(path, onto=AB).onto.lacking) == listed


@pytest.mark.parametrize(("stored", "resumed"), [(9, False), (10, True)])
def test_under_another_name_10_equal_samples_resume_a_chain(chain, db, stored, resumed):
    db.import_files(chain(alternating(stored)), "run")
    added = db.import_files(chain(alternating(15)), "run").added
    assert (db.collection("run").chains, added) == ((1, 15 - stored) if resumed else (2, 15))


def test_under_its_own_name_one_sample_resumes_a_chain(chain, db):
    path = chain(alternating(1))
    db.import_files(path, "run")
    chain(alternating(3)).replace(path)
    assert (db.import_files(path, "run").added, db.collection("run").chains) == (2, 1)


@pytest.mark.parametrize(
    ("weight", "are_gammas"), [(0.278, False), (0.28, True), (0.32, True), (0.322, False)]
)
def test_weights_are_gammas_where_they_sum_to_1_at_two_decimals(tmp_path, weight, are_gammas):
    path = tmp_path / "edges.csv"
    path.write_text(f"from,to,weight\nr,u,1\nr,v,1\nu,a,1\nv,c,1\nu,h,0.7\nv,h,{weight}\nh,b,1\n")
    (network,) = phylodb.read(path)
    major = network.incoming[network.hybrids[0]][0]
    assert (major.gamma, major.length) == ((0.7, None) if are_gammas else (None, 0.7))


def test_8_digits_of_a_key_will_do(db):
    db.import_files([AB], "one")
    key = phylodb.topology(AB).key
    assert db.topology(key[:8]).key == key
    with pytest.raises(phylodb.PhylodbError):
        db.topology(key[:7])


def test_a_search_gives_10_neighbours_or_all_within_a_distance(db):
    newicks = trees(30)
    db.import_files(newicks, "trees")

    def distances(**options):
        return [each.distance for each in db.near(newicks[0], **options).results[0].neighbours]

    every = distances(k=30)
    assert distances() == every[:10]
    assert distances(within=every[-1]) == every
    assert distances(within=every[-1] - 0.5) == every[: every.index(every[-1])]


def test_shared_taxa_means_at_least_2(db):
    db.import_files(["((a,b),x);"], "two")
    db.import_files(["((a,y),x);"], "one")
    (found,) = db.near(AB, shared_taxa=True).results[0].neighbours
    assert found.newick == "((a,b),x);"


def test_tables_show_10_frequencies_and_25_stored_topologies(chain, cli):
    path = chain(trees(30))
    cli("import", path, "--collection", "trees")
    keys = [row["key"][:12] for row in cli("dedupe", path, "--json").json["topologies"]]
    table = cli("dedupe", path).out
    # The medoid may be named as well.
    assert [key in table for key in keys[:10]] == [True] * 10
    assert sum(key in table for key in keys[10:]) <= 1
    assert (keys[10] in table) is (phylodb.dedupe(path).medoid.rank == 11)
    listed = cli("list").out
    assert sum(key in listed for key in keys) == 25
