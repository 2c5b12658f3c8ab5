"""PhyloX, used as well as we know how. It runs on one core, and is timed on a slice."""

from collections.abc import Callable
from pathlib import Path
from time import perf_counter
from typing import Any, NamedTuple

from phylox import DiNetwork
from phylox.constants import MUVECTOR_ATTR
from phylox.isomorphism import is_isomorphic
from phylox.networkproperties.murepresentation import add_mu_vectors_as_attribute

import phylodb
from benchmarks.measure import seconds_each
from benchmarks.workloads import spread_lines

Test = Callable[[Any, Any], bool]


class DedupeSeconds(NamedTuple):
    exact: float
    by_mu_alone: float


def _with_leaves_paired(first: Any, second: Any) -> bool:
    pairs = [(nodes[0], second.labels[name][0]) for name, nodes in first.labels.items() if name]
    return bool(is_isomorphic(first, second, partial_isomorphism=pairs))


def _with_mu_as_labels(first: Any, second: Any) -> bool:
    return bool(is_isomorphic(first, second, label_attr=MUVECTOR_ATTR))


def parse_seconds(file: Path, count: int) -> float:
    """For one network."""
    times = seconds_each(DiNetwork.from_newick, spread_lines(file, count))
    return sum(times) / len(times)


def dedupe_seconds(file: Path, count: int, samples: int, distinct: int) -> DedupeSeconds:
    """For the whole file: parse, bucket by μ, and test for isomorphism within the bucket.

    A slice has fewer repeats than its file. So the test is timed on its own, and charged once for
    each sample that repeats an earlier one.
    """
    texts = spread_lines(file, count)
    start = perf_counter()
    buckets: dict[tuple[Any, ...], list[Any]] = {}
    for text in texts:
        network = DiNetwork.from_newick(text)
        add_mu_vectors_as_attribute(network)
        mu = tuple(sorted(vector for _, vector in network.nodes(data=MUVECTOR_ATTR)))
        buckets.setdefault(mu, []).append(network)
    bucketing = (perf_counter() - start) / len(texts)
    pairs = [(first, other) for first, *others in buckets.values() for other in others]
    if not pairs:
        return DedupeSeconds(samples * bucketing, samples * bucketing)
    # Either is faster than matching on the leaves' names alone.
    test = min(_with_leaves_paired, _with_mu_as_labels, key=lambda t: _testing(t, pairs[:5]))
    _require_agreement(texts, list(buckets.values()), test)
    testing = (samples - distinct) * _testing(test, pairs)
    return DedupeSeconds(samples * bucketing + testing, samples * bucketing)


def _testing(test: Test, pairs: list[tuple[Any, Any]]) -> float:
    return sum(seconds_each(lambda pair: test(*pair), pairs)) / len(pairs)


def _require_agreement(texts: list[str], buckets: list[list[Any]], test: Test) -> None:
    distinct = 0
    for bucket in buckets:
        kept: list[Any] = []
        for network in bucket:
            if not any(test(network, earlier) for earlier in kept):
                kept.append(network)
        distinct += len(kept)
    if distinct != phylodb.dedupe(texts, jobs=1).distinct:
        raise RuntimeError("PhyloX and phylodb count different numbers of topologies")
