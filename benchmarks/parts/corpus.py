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
    released = setting.release.stored(tenth.file)
    if released.distinct != tenth.distinct:
        raise RuntimeError("the release stored other topologies")
    # The release would take minutes. Its start-up is counted once, and its indexes stay small.
    start = setting.release.phylodb("collections", "list", database=released.database).seconds
    scaled = start + (released.usage.seconds - start) * whole.samples / tenth.samples
    yield faster(work, usage.seconds, "the release, scaled from a tenth", scaled)
    yield faster("the same", usage.seconds, "PhyloX only parsing", parsing)
    yield faster("a tenth of it", tenth.usage.seconds, "the release", released.usage.seconds)
    yield slower("the whole", usage.seconds, "a tenth of it", tenth.usage.seconds)
    for name, size in (("phylodb", usage.memory), ("PostgreSQL", usage.server_memory)):
        yield Row(f"largest {name} process", mebibytes(size))
