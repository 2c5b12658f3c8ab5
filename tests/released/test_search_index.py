"""`db upgrade` gives the release's database the present search index."""

import psycopg
import pytest

import phylodb
from phylodb.store.index import pages
from tests.released.data import text_of


@pytest.mark.filterwarnings("ignore::phylodb.errors.PhylodbWarning")
def test_clades_are_indexed_after_an_upgrade(new_db_url, cli):
    url = new_db_url(migrated=False)
    with psycopg.connect(url) as connection:
        connection.execute(text_of("database.sql.gz"))
    cli("--db", url, "db", "upgrade")
    with psycopg.connect(url) as connection:
        parts = {row[0] for row in connection.execute("SELECT DISTINCT part FROM search_page")}
    assert parts == {pages.COLUMNS, *(n for own in pages.PARTS.values() for n in own.values())}
    with phylodb.connect(url) as db:
        name = max(db.collections(), key=lambda each: each.distinct).name
        clade = set(db.topologies(name, limit=1).topologies[0].taxa[:2])
        found = db.topologies(name, clades=clade)
        assert found.samples == phylodb.list_topologies(db.source(name), clades=clade).samples > 0
