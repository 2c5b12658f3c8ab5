import pytest

import phylodb

STRONG = "((a:1,(b:1)#H1:1::0.7):1,(#H1:1::0.3,(c:1,d:1):1):1);"
# With a weak reticulation, and a taxon, more.
NOISY = "((a:1,(b:1)#H1:1::0.7):1,(#H1:1::0.3,((c:1,#H2:1::0.01):1,((d:1)#H2:1::0.99,x:1):1):1):1);"
CLEAN = "--min-gamma", "0.05", "--exclude", "x"
APPLIED = {
    "min_gamma": 0.05,
    "major_tree": False,
    "restrict": None,
    "exclude": ["x"],
    "tree_of_blobs": False,
}


def key(network):
    return phylodb.topology(network).key


@pytest.fixture
def run(tmp_path):
    path = tmp_path / "run.nwk"
    path.write_text(f"{NOISY}\n{STRONG}\n" * 3)
    return path


@pytest.mark.parametrize(
    "command", ["dedupe", "summary", "support", "parameters", "diagnose", "consensus"]
)
def test_counting_commands(cli, run, command):
    result = cli(command, run, *CLEAN, "--json").json
    assert (result["distinct"], result["simplification"]) == (1, APPLIED)
    assert "without minor edges below γ 0.05; without 'x'" in cli(command, run, *CLEAN).out


@pytest.mark.parametrize(
    ("command", "field", "value"),
    [
        ("distance", "distance", 0),
        ("matrix", "distances", [[0, 0], [0, 0]]),
        ("align", "weight", 0),
        ("indistinguishable", "isomorphic", True),
        ("describe", "view", "rooted"),
    ],
)
def test_comparing_commands(cli, command, field, value):
    outcome = cli(command, NOISY, STRONG, *CLEAN, "--json")
    assert (outcome.json[field], outcome.json["simplification"]) == (value, APPLIED)
    assert {row["key"] for row in outcome.json.get("networks", ())} <= {key(STRONG)}
    assert "Simplified: without minor" in outcome.err


def test_converting_and_drawing(cli, run):
    assert set(map(key, cli("convert", run, *CLEAN).out.split())) == {key(STRONG)}
    popped = cli("convert", STRONG, "--restrict", "b,d", "--pop-bubbles").out
    assert key(popped) == key("(#H1,((b)#H1,d));")
    drawn = cli("draw", NOISY, *CLEAN).out
    assert "H1" in drawn and "H2" not in drawn and "x" not in drawn
    assert phylodb.isomorphic(NOISY, STRONG, min_gamma=0.05, exclude="x")


def test_a_collection_answers_as_its_file_and_stays_as_it_is(cli, run):
    cli("import", run, "-c", "run")
    for command in "summary", "consensus", "support --clades major", "parameters":
        stored, read = (cli(*command.split(), s, *CLEAN, "--json").json for s in ("run", run))
        assert stored | {"chains": None} == read | {"chains": None}
    assert set(map(key, cli("export", "run", *CLEAN).out.split())) == {key(STRONG)}
    assert list(map(key, cli("export", "run", "--distinct", *CLEAN).out.split())) == [key(STRONG)]
    assert cli("summary", "run", "--json").json["distinct"] == 2


def test_runs_on_different_taxa_are_compared_on_those_that_they_share(cli, tmp_path):
    runs = tmp_path / "one.nwk", tmp_path / "two.nwk"
    for path, text in zip(runs, (NOISY, STRONG)):
        path.write_text(f"{text}\n" * 2)
    shared = tmp_path / "shared.txt"
    shared.write_bytes("\ufeffa\r\nb \r\n\r\nc\r\nd".encode())
    for command in "dedupe", "consensus":
        assert "--restrict" in cli(command, *runs, code=1).err
        assert cli(command, *runs, "--restrict", f"@{shared}", "--json").json["samples"] == 4


@pytest.mark.parametrize("command", ["dedupe", "describe", "convert", "matrix"])
def test_an_unknown_name_is_refused_before_anything_is_printed(cli, run, command):
    outcome = cli(command, run, "--restrict", "a,b,X", code=1)
    assert (outcome.out, "did you mean 'x'" in outcome.err) == ("", True)
    assert "--as-written" in cli(command, run, "--major-tree", "--as-written", code=2).err


def test_the_consensus_is_written_with_its_annotations(cli, run, tmp_path):
    for name in "out.nwk", "out.nex":
        result = cli("consensus", run, *CLEAN, "-o", tmp_path / name, "--json").json
        (network,) = phylodb.read(tmp_path / name)
        assert key(network) == result["key"] == key(result["newick"]) == key(STRONG)
        (minor,) = (edge for edge in network.edges if edge.gamma == 0.3)
        assert (minor.support, minor.annotations["gamma_95%_HPD"]) == (1, "{0.3,0.3}")
    rows = [line.split("\t") for line in cli("consensus", run, *CLEAN, "--tsv").out.splitlines()]
    assert rows[1][:3] == ["hybridisation", "b", "1.0"] and len(set(map(len, rows))) == 1


def test_searches_simplify_their_query(cli, run):
    cli("import", run, "-c", "run")
    found = cli("find", NOISY, *CLEAN, "--json").json
    assert (found["key"], found["found"], found["simplification"]) == (key(STRONG), True, APPLIED)
    near = cli("near", NOISY, STRONG, *CLEAN, "--json").json
    assert [each["neighbours"][0]["key"] for each in near["results"]] == [key(STRONG)] * 2
    assert near["simplification"] == APPLIED
    assert cli("find", key(NOISY), "--exclude", "x,d", "--json").json["key"] == key(
        phylodb.simplify(NOISY, exclude="x,d")
    )
    assert "did you mean 'x'" in cli("near", NOISY, "--exclude", "X", code=1).err


def test_rooting_comes_after_simplifying(cli, tmp_path):
    assert "below the hybrid" in cli("reroot", STRONG, "--outgroup", "b", code=1).err
    (tmp_path / "outgroup").write_text("b\n")
    rooted = cli("reroot", STRONG, "--outgroup", f"@{tmp_path}/outgroup", "--major-tree").out
    assert key(rooted) == key("(b,(a,(c,d)));") == key(phylodb.reroot(STRONG, "b", major_tree=True))
    assert "left out" in cli("reroot", NOISY, "--outgroup", "x", *CLEAN, code=2).err
    assert "did you mean 'x'" in cli("reroot", NOISY, "--outgroup", "X", code=1).err
    listed = cli("partners", NOISY, *CLEAN, "--json").json
    assert {each["key"] for each in listed["networks"]} == set(map(key, phylodb.partners(STRONG)))
    assert listed["simplification"] == APPLIED


def test_networks_that_cannot_be_rooted_can_be_left_out(cli):
    both = "reroot", NOISY, STRONG, "--outgroup", "d"
    assert "--skip-invalid" in cli(*both, code=1).err
    outcome = cli(*both, "--skip-invalid")
    assert key(outcome.out) == key(phylodb.reroot(STRONG, "d"))
    assert "left out network 1" in outcome.err


def test_the_consensus_that_was_drawn_can_be_archived(cli, run):
    cli("import", run, "-c", "run")
    flags = "--restrict", "a,b,d", "--min-gamma", "0.05", "--pop-bubbles", "--json"
    entry = cli("archive", "promote", "run", "--consensus", "--title", "Three", *flags).json
    assert entry["key"] == cli("consensus", "run", *flags).json["key"]
    assert entry["provenance"]["simplification"]["restrict"] == ["a", "b", "d"]
    listed = cli("list", "run", "--burnin", "4").out.splitlines()
    assert [line.split()[4] for line in listed[-3:]] == ["samples", "1", "1"]


def test_a_consensus_says_what_it_is_not(cli, run, tmp_path):
    assert "--figure" in cli("consensus", run, "-o", tmp_path / "figure.PDF", code=2).err
    assert "itself" in cli("consensus", "(((a)#H1:::0.7,#H1:::0.3),b);").out
    for name, is_search in ("net1.out", True), ("bootsnaq.out", False):
        (tmp_path / name).write_text("(a,b,(c,d)); with -loglik 1\n(a,c,(b,d)); with -loglik 9\n")
        assert ("no support" in cli("consensus", tmp_path / name).out) == is_search
