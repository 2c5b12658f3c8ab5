"""Real programs' output, through `import` and `summary`."""

import csv


def test_every_expected_row_holds(real, cli):
    with (real / "expected.tsv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file, delimiter="\t"))
    assert rows
    for row in rows:
        cli("import", real / row["file"], "--collection", row["file"])
        summary = cli("summary", row["file"], *row["options"].split(), "--json").json
        largest = [int(count) for count in row["largest_counts"].split(",")]
        counts = [topology["count"] for topology in summary["topologies"]]
        expected = row["file"], int(row["samples"]), int(row["distinct"]), largest
        assert (
            row["file"],
            summary["samples"],
            summary["distinct"],
            counts[: len(largest)],
        ) == expected
