from tests.store.archive.networks import HYBRID, HYBRID_REWRITTEN, OTHER_TREE, TREE


def test_the_life_of_an_entry(cli):
    def archive(*arguments, **options):
        return cli("archive", *arguments, **options)

    described = [
        "--author",
        "Author, A.",
        "--author",
        "Author, B.",
        "--tag",
        "a,b",
        "--meta",
        "k=v=w",
    ]
    added = archive("add", HYBRID, "--title", "Origins", "--year", 2024, *described, "--json").json
    assert (added["accession"], added["version"], len(added["key"])) == ("PN000001", 1, 32)
    assert (added["authors"], added["tags"]) == (["Author, A.", "Author, B."], ["a", "b"])
    assert added["metadata"] == {"k": "v=w"}
    assert "PN000001" in archive("add", HYBRID_REWRITTEN, "--title", "Again", code=1).err

    cleared = ["--tag", "", "--year", "", "--meta", "k="]
    archive("revise", "PN000001", *cleared, code=2)
    revised = archive("revise", "PN000001", *cleared, "--reason", "tidied", "--json").json
    assert (revised["tags"], revised["year"], revised["metadata"]) == ([], None, {})
    assert revised["authors"] == added["authors"]
    assert "PN000001.2" in archive("revise", "PN1.1", "--title", "x", "--reason", "r", code=1).err
    assert "the latest version is 2" in archive("show", "PN000001.1").out
    assert archive("cite", "PN000001.1").out == added["citation"] + "\n"
    assert archive("search", "origin", "author", "--taxon", "b", "--json").json == {
        "entries": [revised]
    }

    archive("retract", "PN000001", "--reason", "contaminated", "--curator", "editor")
    assert "by editor: contaminated" in archive("show", "PN000001").out
    assert archive("list", "--json").json == {"entries": []}
    assert "RETRACTED: Origins" in archive("list", "--retracted").out
    reasons = [line.split("\t")[-1] for line in archive("history", "PN1", "--tsv").out.splitlines()]
    assert reasons == ["reason", "first deposit", "tidied", "contaminated"]


def test_the_form_can_be_changed_and_changed_back(cli):
    cli("archive", "add", "-", "--title", "t", stdin="((a),b);")
    for version, flag, form in (1, "--as-written", "as-written"), (2, "--normal-form", "normal"):
        revised = cli("archive", "revise", f"PN1.{version}", flag, "--reason", "r", "--json").json
        assert (revised["form"], revised["deposited"]) == (form, "((a),b);")


def test_promote(cli, db):
    db.import_files([TREE, TREE, OTHER_TREE], "run")
    promoted = cli("archive", "promote", "run", 2, "--title", "t", "--json").json
    assert (promoted["newick"], promoted["provenance"]["count"]) == (OTHER_TREE, 1)
    assert "collection = run" in cli("archive", "show", "PN000001").out


def test_synonyms(cli, tmp_path):
    (tmp_path / "names.tsv").write_text("x\ta\ny\tb\nb\tb\n")
    cli("archive", "synonyms", "add", "--taxon-map", tmp_path / "names.tsv")
    cli("archive", "synonyms", "add", "z", "c")
    cli("archive", "synonyms", "add", "z", code=2)
    cli("archive", "synonyms", "remove", "y")
    listed = cli("archive", "synonyms", "list", "--json").json["synonyms"]
    assert {each["name"]: each["taxon"] for each in listed} == {"x": "a", "z": "c"}


def test_the_name_of_a_citation_file_chooses_its_format(cli, tmp_path):
    cli("archive", "add", TREE, "--title", "A tree")
    starts = {"a.bib": "@misc", "a.RIS": "TY  -", "a.csl.json": "[", "a.txt": "A tree."}
    for name, start in [*starts.items()] * 2:
        cli("archive", "cite", "PN1", "-o", tmp_path / name)
        assert (tmp_path / name).read_text().startswith(start)


def test_a_merge_refuses_two_prefixes_for_one_series(cli):
    refused = cli("archive", "merge", "dump.gz", "--prefix", "A", "--prefix", "pn=B", code=2)
    assert "two prefixes" in refused.err
