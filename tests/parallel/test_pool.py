import os
import signal
import threading
from itertools import count

import pytest

import phylodb
from phylodb import _core
from phylodb.errors import ParseError, PhylodbError, PhylodbWarning, UsageError
from phylodb.parallel.workers import Workers
from tests.parallel.outcomes import deduplicated, distances, imported


def worker_id(_):
    return os.getpid(), threading.get_ident()


def die(_):
    os.kill(os.getpid(), signal.SIGKILL)


def test_results_do_not_depend_on_jobs(samples, new_db_url):
    assert deduplicated(samples, jobs=1) == deduplicated(samples, jobs=3)
    assert distances(samples, jobs=1) == distances(samples, jobs=2)
    assert imported(samples, new_db_url(), jobs=1) == imported(samples, new_db_url(), jobs=2)


@pytest.mark.parametrize("jobs", [1, 2])
def test_bad_records_are_reported_in_file_order(samples, jobs):
    lines = samples.read_text().splitlines()
    lines[70] = lines[150] = "((t1,t2),#H1);"
    samples.write_text("\n".join(lines))
    with pytest.raises(ParseError, match=":71:10: "):
        phylodb.dedupe(samples, jobs=jobs)
    with pytest.warns(PhylodbWarning) as warned:
        assert phylodb.dedupe(samples, jobs=jobs, skip_invalid=True).samples == 198
    assert [str(warning.message).split(":")[1] for warning in warned] == ["71", "151"]


@pytest.mark.parametrize(
    ("jobs", "tasks", "processes"), [(4, 5, True), (4, 1, False), (1, 50, False)]
)
def test_few_tasks_or_one_job_start_no_pool(jobs, tasks, processes):
    with Workers(jobs, processes=processes) as workers:
        assert set(workers.map(worker_id, range(tasks))) == {worker_id(None)}
        assert not workers.started


@pytest.mark.parametrize("processes", [False, True])
def test_a_pool_reads_only_a_little_ahead(processes):
    tasks = count()
    with Workers(2, processes=processes) as workers:
        process, thread = next(workers.map(worker_id, tasks, ahead=3))
    assert process != os.getpid() if processes else thread != threading.get_ident()
    assert next(tasks) == 6


def test_leaving_ends_the_work_of_the_core_in_every_thread():
    started, ended = threading.Barrier(3), []

    def endless(_):
        started.wait()
        try:
            while True:
                _core.identify(["(a,b);"] * 1000, {}, "normal", False, None)
        except RuntimeError as error:
            ended.append(str(error))

    def tasks():
        yield from range(2)
        started.wait()
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt), Workers(2) as workers:
        list(workers.map(endless, tasks()))
    assert ended == ["the work was cancelled"] * 2


def test_a_dead_worker_is_an_error_not_a_hang():
    with (
        pytest.raises(PhylodbError, match="worker process died"),
        Workers(2, processes=True) as workers,
    ):
        list(workers.map(die, range(10)))


def test_jobs_must_be_positive():
    with pytest.raises(UsageError, match="at least 1"):
        Workers(0)
