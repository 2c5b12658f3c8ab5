"""Prints the best time of three for all distances among a file's trees, and their checksum.

It imports nothing from this folder, so that the release can run it too. On trees, the μ-distance
is the Robinson-Foulds distance of rooted clades.
"""

import json
import os
import sys
from importlib import import_module
from pathlib import Path
from time import perf_counter
from typing import Any
from zlib import crc32


def main(program: str, file: str, cores: str) -> None:
    os.environ["RAYON_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = cores
    numpy, library = import_module("numpy"), import_module(program)
    texts = Path(file).read_text().splitlines()

    def distances() -> Any:
        if program == "phylodb":
            return library.matrix(texts, jobs=int(cores)).distances
        names, maps = list(map(str, range(len(texts)))), [0] * len(texts)
        flat = library.pairwise_rf_from_newick_iter(names, iter(texts), [{}], maps, rooted=True)[1]
        return numpy.frombuffer(flat, numpy.uint32)

    times = []
    for _ in range(3):
        start = perf_counter()
        found = distances()
        times.append(perf_counter() - start)
    print(json.dumps([min(times), crc32(found.astype(numpy.uint32).tobytes())]))


if __name__ == "__main__":
    main(*sys.argv[1:])
