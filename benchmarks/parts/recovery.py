"""How often a summary of a simulated posterior is the true network"""

from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from itertools import repeat
from random import Random

import phylodb
from benchmarks.noisy import Scenario, samples, true_model
from benchmarks.setting import Setting
from benchmarks.tables import Row
from phylodb.network.graph import VIEWS

SAMPLES = 200
SCENARIOS = {
    "24 taxa, 4 hybrids": Scenario(),
    "little noise": Scenario(shakes=1, lacking=0.05, moved=0.1, spurious=0.3),
    "much noise": Scenario(shakes=8, lacking=0.3, moved=0.45, spurious=2),
    "gammas of 0.4 to 0.5": Scenario(gammas=(0.4, 0.5)),
    "stacked hybrids": Scenario(shape="stacked"),
    "donors on minor edges": Scenario(shape="level-2"),
    "hybrids on minor edges": Scenario(shape="hidden"),
    "60 taxa, 8 hybrids": Scenario(taxa=60, hybrids=8, shakes=8, spurious=2),
}


def run(setting: Setting) -> Iterator[Row]:
    count = setting.scaled(40, least=2)
    with ProcessPoolExecutor() as pool:
        for name, scenario in SCENARIOS.items():
            hits = sum(pool.map(_hits, repeat(scenario), range(count)), Counter[tuple[str, str]]())
            for view in VIEWS:
                rivals = ", ".join(f"{kind} {hits[view, kind]}" for kind in ("rank 1", "medoid"))
                yield Row(f"{name}, {view}", f"{hits[view, 'consensus']} of {count}", rivals)


def _hits(scenario: Scenario, replicate: int) -> Counter[tuple[str, str]]:
    rng = Random(f"{scenario} {replicate}")
    truth = true_model(rng, scenario)
    texts = [network.newick for network in samples(rng, truth, scenario, SAMPLES)]
    hits: Counter[tuple[str, str]] = Counter()
    for view in VIEWS:
        summary = phylodb.dedupe(texts, view=view, jobs=1)
        keys = {
            "consensus": phylodb.consensus(texts, view=view, jobs=1).key,
            "rank 1": summary.topologies[0].key,
            "medoid": summary.medoid and summary.medoid.key,
        }
        true_key = phylodb.topology(truth.network(), view=view).key
        hits.update((view, kind) for kind, key in keys.items() if key == true_key)
    return hits
