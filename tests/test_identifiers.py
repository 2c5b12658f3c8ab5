import pytest

from phylodb.identifiers import key_in, names_stored_network


@pytest.mark.parametrize("text", ["3fa85f64", " 3FA85F64\n", "a" * 32, "PN000001", "pn1.2"])
def test_keys_and_accessions_name_stored_networks(text):
    assert names_stored_network(text)


@pytest.mark.parametrize("text", ["3fa85f6", "a" * 33, "PN", "PN1.", "PN٣", "PN1.nwk", "(a,b);"])
def test_other_text_does_not(text):
    assert not names_stored_network(text)


def test_a_file_goes_first(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "20240131").touch()
    assert not names_stored_network("20240131")


def test_a_key_is_taken_in_any_case():
    assert [key_in(given) for given in (" 3FA85F64", "PN1", None)] == ["3fa85f64", None, None]


def test_another_prefix_counts_only_as_it_was_issued():
    texts = ["FISH000001", "X000012.3", "FISH1", "run202401"]
    assert list(map(names_stored_network, texts)) == [True, True, False, False]
