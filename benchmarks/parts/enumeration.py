"""Every binary tree-child network"""

from collections.abc import Iterator

import phylodb
from benchmarks import measure
from benchmarks.setting import Setting
from benchmarks.tables import Row, duration, verdict

KNOWN_COUNTS = {4: 4_059, 5: 496_710}


def run(setting: Setting) -> Iterator[Row]:
    leaves = 5 if setting.scale >= 0.5 else 4
    expected = KNOWN_COUNTS[leaves]
    usage = measure.phylodb("generate", "tree-child", "--leaves", leaves)
    count = usage.output.count("\n")
    yield Row(
        f"`generate tree-child --leaves {leaves}`",
        f"{count:,} networks in {duration(usage.seconds)}",
        target=verdict(f"{expected:,}", count == expected),
    )
    file = setting.scratch / "tree-child.nwk"
    file.write_text(usage.output)
    distinct = phylodb.dedupe(file).distinct
    target = verdict("all", distinct == expected)
    yield Row("pairwise non-isomorphic, by `dedupe`", f"{distinct:,}", target=target)
