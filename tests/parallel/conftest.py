import pytest

from benchmarks import workloads
from phylodb.compare import many, pairwise
from phylodb.samples import canonicalise


@pytest.fixture
def samples(tmp_path, monkeypatch):
    """A small posterior, cut into so many tasks that it is spread like a large one."""
    monkeypatch.setattr(workloads, "CACHE", tmp_path)
    monkeypatch.setattr(canonicalise, "_BATCH_RECORDS", 5)
    monkeypatch.setattr(pairwise, "_NETWORKS_PER_TASK", 20)
    monkeypatch.setattr(many, "_TEXTS_PER_TASK", 20)
    return workloads.corpus(200, taxa=5, hybrids=2)
