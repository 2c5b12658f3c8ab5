import json
import time
from concurrent.futures import ThreadPoolExecutor

from sqlalchemy import text

import phylodb
from tests.store import stock
from tests.store.processes import finish, imports_halted, start, wait_until

NAMES = ["shared", "shared", "third", "fourth"]


def sessions(db):
    query = "SELECT count(*) FROM pg_stat_activity WHERE datname = current_database() AND query ~ "
    with db.reading() as connection:
        return connection.scalar(text(query + "'^(SELECT pg_(try_)?advisory_xact|COPY)'"))


def counts(db):
    summaries = {name: db.summary(name).topologies for name in NAMES}
    found = {name: {row.key: row.count for row in rows} for name, rows in summaries.items()}
    return found, db.status().topologies


def test_four_imports_at_once_count_as_serial_ones_while_near_answers(
    db, db_url, new_db_url, tmp_path
):
    lines = stock.newick_lines(3, 500)
    files = [tmp_path / f"{place}.nwk" for place in range(4)]
    for place, file in enumerate(files):
        file.write_text("".join(lines[100 * place : 100 * place + 200][:: (-1) ** place]))
    query = lines[150]

    def nearest():
        return db.near(query, 1).results[0].neighbours[0]

    db.import_files(query, "seed")
    with imports_halted(db, 150) as halted:
        clients = [start(db_url, "import", f, "-c", name) for f, name in zip(files, NAMES)]
        halted()
        wait_until(lambda: sessions(db) >= 4)
        assert nearest().isomorphic
    while any(client.poll() is None for client in clients):
        assert nearest().isomorphic
        time.sleep(0.1)
    for client in clients:
        finish(client)

    with phylodb.connect(new_db_url()) as serial:
        serial.import_files(query, "seed")
        for file, name in zip(files, NAMES):
            serial.import_files(file, name)
        assert counts(db) == counts(serial)
    assert db.verify().differences == []


def test_gc_during_an_import_loses_nothing(db, db_url, tmp_path):
    lines = stock.newick_lines(4, 200)
    (tmp_path / "all.nwk").write_text("".join(lines))
    (tmp_path / "half.nwk").write_text("".join(lines[:100]))
    db.import_files(tmp_path / "all.nwk", "deleted")
    expected = list(db.samples("deleted"))[:100]
    db.delete_collection("deleted")
    unused = db.gc(dry_run=True).removed

    # The import has found its topologies among the unused ones when gc starts.
    with ThreadPoolExecutor(1) as pool, imports_halted(db, 50) as halted:
        importer = pool.submit(db.import_files, tmp_path / "half.nwk", "kept")
        halted()
        collector = start(db_url, "db", "gc", "--yes", "--json")
        wait_until(lambda: sessions(db) >= 2)
    assert importer.result().samples == 100
    assert 0 < json.loads(finish(collector)[0])["removed"] < unused
    assert list(db.samples("kept")) == expected
    assert db.verify().differences == []
