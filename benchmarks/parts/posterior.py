"""A posterior: dedupe, import, support and report"""

from collections.abc import Iterator
from pathlib import Path

import phylodb
from benchmarks import measure, peer
from benchmarks.setting import Setting
from benchmarks.tables import Row, faster, slower


def run(setting: Setting) -> Iterator[Row]:
    file = setting.posterior()
    dedupe = measure.typical(lambda: setting.phylodb("dedupe", file)).seconds
    stored = sorted((setting.imported(file) for _ in range(3)), key=lambda one: one.usage)
    _, database, samples, distinct, usage = stored[1]
    theirs, inexact = peer.dedupe_seconds(file, setting.scaled(2_000), samples, distinct)
    work = f"`dedupe`, {samples:,} samples of {distinct:,} topologies"
    yield faster(work, dedupe, "PhyloX", theirs)
    yield faster("the same", dedupe, "PhyloX by μ alone, which is not exact", inexact)
    alone = setting.phylodb("dedupe", file, "--jobs", 1).seconds
    yield faster("`dedupe --jobs 1`", alone, "PhyloX", theirs)
    everything = setting.phylodb("dedupe", file, "--json").seconds
    yield faster("`dedupe --json`, which prints every topology", everything, "PhyloX", theirs)
    released = setting.release.stored(file)
    if (released.samples, released.distinct) != (samples, distinct):
        raise RuntimeError("the release stored other topologies")
    yield faster("`import`", usage.seconds, "the release", released.usage.seconds)
    yield slower("`import`", usage.seconds, "`dedupe`", dedupe)
    yield slower("`import`", usage.seconds, "bare COPY of the text", _bare_copy(file, database))
    for one in stored:
        setting.discard(one.database)
    page = str(setting.scratch / "report.html")
    for command, *options in (["support", "--json"], ["report", "-o", page]):
        taken = setting.phylodb(command, file, *options).seconds
        yield slower(f"`{command}`", taken, "`dedupe`", dedupe)


def _bare_copy(file: Path, location: Path) -> float:
    with phylodb.connect(location) as database:

        def copy() -> None:
            with database.writing() as connection, file.open("rb") as lines:
                connection.exec_driver_sql("CREATE TABLE bare (text text)")
                with connection.connection.cursor().copy("COPY bare FROM STDIN") as stream:
                    while block := lines.read(2**20):
                        stream.write(block)

        database.collections()
        return measure.seconds(copy)
