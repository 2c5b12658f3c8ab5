"""Importing a corpus"""

from collections.abc import Iterator

from benchmarks import peer
from benchmarks.setting import Setting
from benchmarks.tables import Row, faster, mebibytes, slower


def run(setting: Setting) -> Iterator[Row]:
    tenth, whole = setting.stored(setting.corpus(100_000)), setting.stored(setting.corpus())
    usage = whole.usage
    parsing = peer.parse_seconds(whole.file, setting.scaled(5_000)) * whole.samples
    work = f"`import`, {whole.samples:,} networks of {whole.distinct:,} topologies"
    released = setting.release.stored(whole.file)
    if released.distinct != whole.distinct:
        raise RuntimeError("the release stored other topologies")
    yield faster(work, usage.seconds, "the release", released.usage.seconds)
    yield faster("the same", usage.seconds, "PhyloX only parsing", parsing)
    yield slower("the same", usage.seconds, "a tenth of it", tenth.usage.seconds)
    for name, size in (("phylodb", usage.memory), ("PostgreSQL", usage.server_memory)):
        yield Row(f"largest {name} process", mebibytes(size))
