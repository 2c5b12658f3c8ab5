"""Every binary tree-child network"""

from collections.abc import Iterator

import phylodb
from benchmarks.setting import Setting
from benchmarks.tables import Row, duration

KNOWN_COUNTS = {4: 4_059, 5: 496_710}


def run(setting: Setting) -> Iterator[Row]:
    leaves = 5 if setting.scale >= 0.5 else 4
    expected = KNOWN_COUNTS[leaves]
    usage = setting.phylodb("generate", "tree-child", "--leaves", leaves)
    count = usage.output.count("\n")
    work = f"`generate tree-child --leaves {leaves}`"
    yield Row(work, f"{count:,} networks in {duration(usage.seconds)}")
    file = setting.scratch / "tree-child.nwk"
    file.write_text(usage.output)
    distinct = phylodb.dedupe(file).distinct
    if not count == distinct == expected:
        raise RuntimeError(f"{count} networks of {distinct} topologies, where {expected} exist")
    yield Row("pairwise non-isomorphic, by `dedupe`", f"{distinct:,}")
