import pytest
import schemathesis
from hypothesis import HealthCheck, Phase, given, settings, strategies
from schemathesis.checks import not_a_server_error
from schemathesis.specs.openapi.checks import response_schema_conformance, status_code_conformance

from phylodb.compare.distance import distance
from phylodb.compare.metrics import METRICS
from phylodb.results import as_json
from tests.web.conftest import QUERY

TREE = "(G,((C,(A,B)),(F,(E,D))));"


@pytest.fixture(scope="module")
def description(site):
    return schemathesis.openapi.from_dict(site.get("/openapi.json").json())


@pytest.mark.parametrize(
    "options", [{}, {"k": 3, "view": "semidirected"}, {"metric": "nested"}, {"archive": True}]
)
def test_near_is_the_librarys(site, library, options):
    answer = site.post("/api/v1/near", json={"network": TREE, **options}).json()
    assert answer == as_json(library.near(TREE, **options))
    assert answer["results"][0]["neighbours"]


def test_a_network_is_text_a_key_or_an_accession(site, library):
    expected = as_json(library.find(QUERY))
    nexus = f"#NEXUS\nbegin trees;\ntree one = {QUERY}\nend;\n"
    for network in (QUERY, nexus, expected["key"][:8], " PN000001.1 "):
        assert site.post("/api/v1/find", json={"network": network}).json() == expected
    assert expected["found"]


def test_entries_are_searched_and_paged(site):
    def found(**parameters):
        page = site.get("/api/v1/entries", params=parameters).json()
        return [entry["accession"][-1] for entry in page["entries"]], page["more"]

    assert found() == (["1", "2", "4"], False)
    assert found(size=2) == (["1", "2"], True)
    assert found(size=2, page=2) == (["4"], False)
    assert found(retracted=True, classes="tree") == (["3", "4"], False)
    assert found(q="swordtail") == found(taxon=["A", "G"], year="", tag="") == (["1"], False)


def test_a_summary_is_paged_and_hides_the_servers_folders(site, library):
    answer = site.get("/api/v1/collections/posterior?burnin=25%25&page=2&size=3").json()
    expected = library.summary("posterior", burnin="25%")
    assert answer["topologies"] == as_json(list(expected.topologies[3:6]))
    assert (answer["samples"], answer["distinct"]) == (600, expected.distinct)
    assert answer["chains"][0]["name"] == "posterior-chain1.trees"


@pytest.mark.parametrize("options", [{}, {"burnin": "25%", "view": "semidirected", "hybrids": 0}])
def test_a_consensus_is_the_librarys_and_hides_the_servers_folders(site, library, options):
    answer = site.get("/api/v1/consensus/posterior", params=options).json()
    expected = as_json(library.consensus("posterior", **options))
    assert answer | {"chains": None} == expected | {"chains": None}
    assert answer["chains"][0]["name"] == "posterior-chain1.trees"
    assert site.get("/api/v1/consensus/none").status_code == 404
    assert site.get("/api/v1/consensus/posterior?threshold=0.3&hybrids=1").status_code == 422


@pytest.mark.parametrize("prefix", ["", "/api/v1"])
def test_a_refused_summary_hides_the_servers_folders(site, prefix):
    refused = site.get(f"{prefix}/collections/posterior", params={"burnin": "100%"})
    assert refused.status_code == 422
    assert "leaves nothing of posterior-chain1.trees" in refused.text


def test_a_comparison_has_every_distance(site):
    answer = site.post("/api/v1/compare", json={"a": "PN000001", "b": TREE}).json()
    assert not answer["isomorphic"]
    assert {row["metric"]: row["distance"] for row in answer["distances"]} == {
        name: distance(QUERY, TREE, name).distance for name in METRICS
    }


def test_a_distance_that_does_not_apply_says_why(site):
    answer = site.post("/api/v1/compare", json={"a": "(a,b);", "b": "(a,c);"}).json()
    rows = {row["metric"]: row for row in answer["distances"]}
    assert (rows["mu"]["distance"], rows["nodal"]["distance"]) == (4, None)
    assert "same taxa" in rows["nodal"]["note"]


def test_real_answers_fit_the_description(site, library, description):
    values = {"accession": "PN000003", "name": "posterior", "key": library.find(QUERY).key}
    body = {"network": QUERY, "a": QUERY, "b": "PN000004"}
    for result in description.get_all_operations():
        operation = result.ok()
        path = {name: value for name, value in values.items() if f"{{{name}}}" in operation.path}
        sent = {"body": body} if operation.method == "post" else {}
        case = operation.Case(path_parameters=path, **sent)
        response = case.call(base_url=str(site.base_url))
        assert response.status_code == 200, operation.label
        case.validate_response(response, checks=[response_schema_conformance])


@pytest.mark.parametrize("mode", list(schemathesis.GenerationMode), ids=lambda mode: mode.value)
def test_schemathesis_finds_no_server_error(site, description, mode):
    checks = [not_a_server_error, status_code_conformance, response_schema_conformance]
    tried = set()

    @settings(
        max_examples=12,
        deadline=None,
        derandomize=True,
        database=None,
        phases=[Phase.generate],
        suppress_health_check=list(HealthCheck),
    )
    @given(data=strategies.data())
    def exercise(operation, data):
        case = data.draw(operation.as_strategy(generation_mode=mode))
        case.call_and_validate(base_url=str(site.base_url), checks=checks)
        tried.add(operation.label)

    for result in description.get_all_operations():
        operation = result.ok()
        if mode == schemathesis.GenerationMode.POSITIVE or operation.query or operation.body:
            exercise(operation)
    assert {"POST /api/v1/near", "GET /api/v1/entries"} < tried


def test_pasted_text_is_read_in_its_dialect(site):
    bpp = "((A,(B)H[&phi=0.7,&tau-parent=no])S,(H[&tau-parent=yes],C)T)R;"
    found = site.post("/api/v1/find", json={"network": bpp}).json()
    assert found["newick"] == "((A,(B)#H1),(#H1,C));"
