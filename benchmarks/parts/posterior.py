"""A posterior: dedupe, import, support and report"""

import os
from collections.abc import Iterator
from pathlib import Path
from statistics import median

import phylodb
from benchmarks import measure, peer
from benchmarks.setting import Setting, Stored
from benchmarks.tables import Row, faster, slower

ROUNDS = 5


def run(setting: Setting) -> Iterator[Row]:
    file = setting.posterior()
    dedupe = measure.typical(lambda: setting.phylodb("dedupe", file)).seconds
    rounds = [_imports(setting, file) for _ in range(ROUNDS)]
    samples, distinct = rounds[0][0].samples, rounds[0][0].distinct
    ours, released, copy = map(median, zip(*(seconds for _, seconds in rounds)))
    theirs, inexact = peer.dedupe_seconds(file, setting.scaled(2_000), samples, distinct)
    work = f"`dedupe`, {samples:,} samples of {distinct:,} topologies"
    yield faster(work, dedupe, "PhyloX", theirs)
    yield faster("the same", dedupe, "PhyloX by μ alone, which is not exact", inexact)
    alone = setting.phylodb("dedupe", file, "--jobs", 1).seconds
    yield faster("`dedupe --jobs 1`", alone, "PhyloX", theirs)
    everything = setting.phylodb("dedupe", file, "--json").seconds
    yield faster("`dedupe --json`, which prints every topology", everything, "PhyloX", theirs)
    yield faster("`import`", ours, "the release", released)
    yield slower("`import`", ours, "`dedupe`", dedupe)
    yield slower("`import`", ours, "bare COPY of the text", copy)
    page = str(setting.scratch / "report.html")
    for command, *options in (["support", "--json"], ["report", "-o", page]):
        taken = setting.phylodb(command, file, *options).seconds
        yield slower(f"`{command}`", taken, "`dedupe`", dedupe)


def _imports(setting: Setting, file: Path) -> tuple[Stored, tuple[float, float, float]]:
    """With the seconds of this import, of the release's, and of a bare COPY."""
    ours, theirs = setting.imported(file), setting.release.imported(file)
    if (theirs.samples, theirs.distinct) != (ours.samples, ours.distinct):
        raise RuntimeError("the release stored other topologies")
    copy = _bare_copy(file, ours.database)
    for stored in ours, theirs:
        setting.discard(stored.database)
    return ours, (ours.usage.seconds, theirs.usage.seconds, copy)


def _bare_copy(file: Path, location: Path) -> float:
    with phylodb.connect(location) as database:

        def copy() -> None:
            with database.writing() as connection, file.open("rb") as lines:
                connection.exec_driver_sql("CREATE TABLE bare (text text)")
                with connection.connection.cursor().copy("COPY bare FROM STDIN") as stream:
                    while block := lines.read(2**20):
                        stream.write(block)

        database.collections()
        os.sync()
        return measure.seconds(copy)
