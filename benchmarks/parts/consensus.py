"""`consensus`"""

import json
from collections.abc import Iterator
from functools import partial
from itertools import accumulate
from pathlib import Path
from random import Random

from benchmarks import measure
from benchmarks.setting import Setting
from benchmarks.simulate import moved, random_shape, sample_text
from benchmarks.tables import Row, duration, mebibytes, slower

TAXA, HYBRIDS = 200, 100


def run(setting: Setting) -> Iterator[Row]:
    file = setting.posterior()
    for view in "rooted", "semidirected":
        dedupe, consensus = (
            measure.typical(partial(setting.phylodb, command, file, "--view", view)).seconds
            for command in ("dedupe", "consensus")
        )
        work = f"`consensus`, {setting.scaled(200_000):,} samples, {view}"
        yield slower(work, consensus, "`dedupe`", dedupe)
    taken = setting.phylodb("dedupe", file, "--view", view, "--min-gamma", 0.1, "--exclude", "t1")
    yield slower(
        "`dedupe --min-gamma 0.1 --exclude t1`, the same", taken.seconds, "`dedupe`", dedupe
    )

    count = setting.scaled(1_000, least=5)
    for name, large in _large_posteriors(setting.scratch, count):
        usage = setting.phylodb("consensus", large, "--json")
        placed = json.loads(usage.output)["hybrids"]
        work = f"{count:,} samples of {TAXA} taxa and {HYBRIDS} hybrids, {name}; {placed} placed"
        yield Row(work, f"{duration(usage.seconds)}, {mebibytes(usage.memory)}")


def _large_posteriors(folder: Path, count: int) -> Iterator[tuple[str, Path]]:
    rng = Random("large")
    centre = random_shape(rng, TAXA, HYBRIDS)
    around = (moved(centre, rng, 5) for _ in range(count))
    adrift = accumulate(range(count - 1), lambda last, _: moved(last, rng, 5), initial=centre)
    for name, shapes in ("one network", around), ("the last", adrift):
        path = folder / f"large-{name}.nwk"
        with path.open("w") as file:
            file.writelines(f"{sample_text(shape, rng)}\n" for shape in shapes)
        yield f"each 5 moves from {name}", path
