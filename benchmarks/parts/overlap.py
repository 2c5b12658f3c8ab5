"""Top-10 `near --shared-taxa`, among networks on overlapping sets of taxa"""

from collections.abc import Iterator
from random import Random

import phylodb
from benchmarks import measure, workloads
from benchmarks.setting import Setting
from benchmarks.tables import Row, faster

# The first query loads the modules. No network has its taxa, so it reads nothing.
_SESSION = """
import sys, time, phylodb
with phylodb.connect(sys.argv[1]) as database:
    database.near("(t1,t2);")
    start = time.perf_counter()
    found = database.near(sys.argv[2], shared_taxa=True)
    print(time.perf_counter() - start)
    for neighbour in found.results[0].neighbours:
        print(neighbour.distance, neighbour.newick)
"""


def run(setting: Setting) -> Iterator[Row]:
    file = workloads.overlapping(setting.scaled(100_000, least=400))
    query = workloads.on_some_taxa(workloads.far_queries(1)[0], Random("query"))
    seconds = []
    for each in (setting.release, setting):
        stored = each.imported(file)
        output = measure.process(*each.python, "-c", _SESSION, stored.database, query).output
        took, *neighbours = output.splitlines()
        seconds.append(float(took))
        each.discard(stored.database)
    for distance, newick in map(str.split, neighbours):
        if phylodb.distance(query, newick, shared_taxa=True).distance != float(distance):
            raise RuntimeError(f"`near` and `distance` disagree about {newick}")
    sets = stored.samples // workloads.NETWORKS_PER_SET
    work = f"{stored.samples:,} networks on {sets:,} sets"
    yield faster(work, seconds[1], "the release", seconds[0])
