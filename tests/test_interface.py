import phylodb
from tests.interface import MANUAL, RELEASED, interface
from tests.networks import PAIRS


def test_the_interface_is_the_declared_one():
    released, present = set(RELEASED.read_text(encoding="utf-8").splitlines()), interface()
    assert released - present == set(), "this was released, and programs depend on it"
    assert present - released == set(), "if this is meant to stay for ever, run `make docs`"


def test_the_manual_names_everything_public():
    manual = MANUAL.read_text(encoding="utf-8")
    assert [name for name in phylodb.__all__ if f"`{name}`" not in manual] == ["__version__"]


def test_isomorphic_and_topology_agree_with_the_known_pairs():
    for a, b, rooted, semidirected, *_ in PAIRS:
        assert phylodb.isomorphic(a, b) == (phylodb.topology(a) == phylodb.topology(b)) == rooted
        assert phylodb.isomorphic(a, "[&U]" + b) == semidirected
