"""A topology, or its key, stands for itself wherever a network is asked for."""

import pytest

import phylodb
from phylodb.network.normal import FORMS
from phylodb.network.topology import topology_of
from tests.networks import general_networks

# Its normal form has neither the node above a nor a hybrid leaf.
UNUSUAL = "(((a):1,b#H1:1):1,(#H1:1,c:1):1,d:1);"


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("view", ["rooted", "semidirected"])
def test_a_topology_is_not_normalised_again(view, form):
    for network in [phylodb.parse(UNUSUAL), *general_networks(5, 20)]:
        topology = topology_of(network, view, form)
        assert phylodb.topology(topology) == topology
        assert phylodb.describe(topology).networks[0].key == topology.key
        assert phylodb.topology(topology, view="semidirected") == topology.semidirected()


def test_keys_and_accessions_mean_what_they_do_in_find(cli):
    cli("import", "-", "--collection", "raw", "--as-written", stdin=UNUSUAL)
    cli("archive", "add", UNUSUAL, "--title", "Unusual", "--as-written")
    key = phylodb.topology(UNUSUAL, as_written=True).key
    assert key != phylodb.topology(UNUSUAL).key
    for name in key[:12], "PN000001":
        for flags in [], ["--view", "semidirected"], ["--pop-bubbles"]:
            found = cli("find", name, *flags, "--json").json["key"]
            assert cli("describe", name, *flags, "--json").json["networks"][0]["key"] == found
            assert cli("distance", name, UNUSUAL, *flags, "--json").json["a"]["key"] == found
    assert cli("matrix", key, "PN000001", "--json").json["keys"] == [key, key]
    assert not cli("distance", key, UNUSUAL, "--json").json["isomorphic"]
    assert cli("distance", "PN000001", "PN000001", "--weighted", "--json").json["distance"] == 0
    rooted = cli("reroot", key, "--outgroup", "d", "--json").json
    assert rooted == cli("reroot", key, "--outgroup", "d", "--as-written", "--json").json

    rootless = phylodb.topology(UNUSUAL, view="semidirected", as_written=True).key
    assert cli("describe", rootless, "--json").json["networks"][0]["key"] == rootless
    refusal = cli("find", rootless, "--view", "rooted", code=2).err
    for command in ["describe"], ["distance", key], ["align", key], ["reduce"]:
        assert cli(*command, rootless, "--view", "rooted", code=2).err == refusal
