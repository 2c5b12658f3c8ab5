"""Seeded files of simulated networks, made once and kept in .bench/.

`python -m benchmarks.workloads corpus 100000` makes one and prints its path.
"""

import os
import re
import sys
from collections.abc import Callable, Iterable, Iterator
from itertools import accumulate
from pathlib import Path
from random import Random

from benchmarks.simulate import Shape, moved, random_shape, sample_text
from phylodb.parallel.workers import Workers

CACHE = Path(__file__).resolve().parent.parent / ".bench"
TAXA, HYBRIDS = 20, 3
SAMPLES_PER_TOPOLOGY = 40
NETWORKS_PER_DRIFT = 1_000
NETWORKS_PER_SET = 100

# A seed, the shapes to start from, and the most edge moves to make from each.
Chunk = tuple[str, list[Shape], int]


def posterior(samples: int = 200_000, taxa: int = TAXA, hybrids: int = HYBRIDS) -> Path:
    """One topology for every 40 samples, with frequencies falling as 1/rank."""

    def chunks() -> Iterator[Chunk]:
        rng = Random("posterior")
        shapes = [random_shape(rng, taxa, hybrids)]
        while len(shapes) < samples // SAMPLES_PER_TOPOLOGY:
            shapes.append(moved(rng.choice(shapes), rng, 2))
        weights = list(accumulate(1 / rank for rank in range(1, len(shapes) + 1)))
        for start, size in _spans(samples):
            yield f"posterior {start}", rng.choices(shapes, cum_weights=weights, k=size), 0

    return _cached(f"posterior-{samples}-{taxa}-{hybrids}", chunks())


def corpus(networks: int = 1_000_000, taxa: int = TAXA, hybrids: int = HYBRIDS) -> Path:
    """Each is one to four moves from a centre, which itself moves once in 1,000 networks.

    A smaller corpus is the beginning of a larger one.
    """

    def chunks() -> Iterator[Chunk]:
        rng = Random("corpus")
        centre = random_shape(rng, taxa, hybrids)
        for start, size in _spans(networks):
            yield f"corpus {start}", [centre] * size, 4
            centre = moved(centre, rng, 1)

    return _cached(f"corpus-{networks}-{taxa}-{hybrids}", chunks())


def unrelated(networks: int = 50_000, taxa: int = TAXA, hybrids: int = HYBRIDS) -> Path:
    """Each is drawn afresh."""
    rng = Random("unrelated")
    chunks = (
        (f"unrelated {start}", [random_shape(rng, taxa, hybrids) for _ in range(size)], 0)
        for start, size in _spans(networks)
    )
    return _cached(f"unrelated-{networks}-{taxa}-{hybrids}", chunks)


def overlapping(networks: int = 100_000) -> Path:
    """Each set of 20 taxa out of 40 has 100 networks, one to four moves from its own centre."""
    path = CACHE / f"overlapping-{networks}.nwk"
    if not path.exists():
        CACHE.mkdir(exist_ok=True)
        rng, unfinished = Random("overlapping"), path.with_suffix(f".{os.getpid()}")
        with unfinished.open("w", encoding="ascii") as file:
            for start in range(0, networks, NETWORKS_PER_SET):
                shapes = [random_shape(rng, TAXA, HYBRIDS)] * NETWORKS_PER_SET
                file.write(on_some_taxa(_chunk_text((f"overlapping {start}", shapes, 4)), rng))
        unfinished.replace(path)
    return path


def on_some_taxa(text: str, rng: Random) -> str:
    names = rng.sample(range(1, 2 * TAXA + 1), TAXA)
    return re.sub(r"t(\d+)", lambda leaf: f"t{names[int(leaf[1]) - 1]}", text)


def far_queries(
    count: int, taxa: int = TAXA, hybrids: int = HYBRIDS, seed: str = "far"
) -> list[str]:
    """Networks on the same taxa that owe nothing to any workload."""
    rng = Random(seed)
    return [sample_text(random_shape(rng, taxa, hybrids), rng) for _ in range(count)]


def spread_lines(path: Path, count: int) -> list[str]:
    """Lines at even steps through a workload."""
    size = path.stat().st_size
    lines = []
    with path.open("rb") as file:
        for step in range(count):
            file.seek(size * step // (count + 1))
            file.readline()
            lines.append(file.readline().decode().strip())
    return list(filter(None, lines))


def _spans(total: int) -> Iterator[tuple[int, int]]:
    for start in range(0, total, NETWORKS_PER_DRIFT):
        yield start, min(NETWORKS_PER_DRIFT, total - start)


def _chunk_text(chunk: Chunk) -> str:
    seed, shapes, most_moves = chunk
    rng = Random(seed)
    return "".join(
        sample_text(moved(shape, rng, rng.randint(1, most_moves)) if most_moves else shape, rng)
        + "\n"
        for shape in shapes
    )


def _cached(name: str, chunks: Iterable[Chunk]) -> Path:
    path = CACHE / f"{name}.nwk"
    if not path.exists():
        CACHE.mkdir(exist_ok=True)
        unfinished = path.with_suffix(f".{os.getpid()}")
        with Workers(processes=True) as workers, unfinished.open("w", encoding="ascii") as file:
            file.writelines(workers.map(_chunk_text, chunks))
        unfinished.replace(path)
    return path


if __name__ == "__main__":
    makers: dict[str, Callable[..., Path]] = {m.__name__: m for m in (posterior, corpus, unrelated)}
    print(makers[sys.argv[1]](*map(int, sys.argv[2:])))
