import os
import signal
from itertools import count

import pytest

import phylodb
from phylodb.errors import ParseError, PhylodbError, PhylodbWarning, UsageError
from phylodb.parallel.workers import Workers
from tests.parallel.outcomes import deduplicated, distances, imported


def process_id(_):
    return os.getpid()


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


@pytest.mark.parametrize(("jobs", "tasks"), [(4, 5), (1, 50)])
def test_few_tasks_or_one_job_start_no_pool(jobs, tasks):
    with Workers(jobs) as workers:
        assert set(workers.map(process_id, range(tasks))) == {os.getpid()}
        assert not workers.started


def test_a_pool_reads_only_a_little_ahead():
    tasks = count()
    with Workers(2) as workers:
        assert next(workers.map(process_id, tasks, ahead=3)) != os.getpid()
    assert next(tasks) == 6


def test_a_dead_worker_is_an_error_not_a_hang():
    with pytest.raises(PhylodbError, match="worker process died"), Workers(2) as workers:
        list(workers.map(die, range(10)))


def test_jobs_must_be_positive():
    with pytest.raises(UsageError, match="at least 1"):
        Workers(0)
