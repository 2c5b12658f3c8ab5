"""Publishing an archive"""

import json
from collections.abc import Iterator

from benchmarks import workloads
from benchmarks.setting import Setting
from benchmarks.tables import Row, faster

# The time grows in step with the entries, since drawing them is nearly all of it.
ENTRIES = 200


def run(setting: Setting) -> Iterator[Row]:
    count, database = setting.scaled(ENTRIES, least=24), setting.empty_database()
    rows = (f"{text}\tSimulated {n}\n" for n, text in enumerate(workloads.far_queries(count)))
    manifest = database.parent / "manifest.tsv"
    manifest.write_text("network\ttitle\n" + "".join(rows))
    setting.phylodb("archive", "configure", "--url", "https://example.org/", database=database)
    setting.phylodb("archive", "deposit", manifest, database=database)

    def publish(folder: str, *flags: str) -> tuple[float, int]:
        target = database.parent / folder
        usage = setting.phylodb("archive", "publish", target, "--json", *flags, database=database)
        return usage.seconds, json.loads(usage.output)["written"]

    (alone, files), (together, _) = publish("one", "--jobs", "1"), publish("all")
    again, written = publish("all")
    ledgers = {path.read_bytes() for path in database.parent.glob("*/phylodb-files.json")}
    if written or len(ledgers) != 1:
        raise RuntimeError("publishing again gave other bytes")
    yield faster(
        f"`archive publish`, {count:,} entries in {files:,} files", together, "one core", alone
    )
    yield faster("again, with nothing changed", again, "the first time", together)
    setting.discard(database)
