from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest
from alembic.script import ScriptDirectory
from sqlalchemy import MetaData, text

import phylodb
from phylodb.errors import TooNewError, TooOldError
from phylodb.store.admin.recompute import samples_in
from phylodb.store.postgres.migrate import REVISIONS, migrate, scripts_folder
from phylodb.store.postgres.server import Server
from phylodb.store.tables import schema
from phylodb.store.tables.archive import ARCHIVE_TABLES
from phylodb.store.tables.blocks import read_blocks
from tests.store import stock

# PostgreSQL's own account of a schema, which unlike Alembic's comparison misses nothing.
CATALOGUE = """
    SELECT table_name, concat_ws(' ', column_name, udt_name, is_nullable,
        column_default, identity_generation, collation_name,
        rank() OVER (PARTITION BY table_name ORDER BY ordinal_position))
    FROM information_schema.columns JOIN information_schema.tables USING (table_schema, table_name)
    WHERE table_schema = 'public' AND table_type = 'BASE TABLE'
    UNION ALL SELECT tablename, indexdef FROM pg_indexes WHERE schemaname = 'public'
    UNION ALL SELECT conrelid::regclass::text, conname || ' ' || pg_get_constraintdef(oid)
    FROM pg_constraint WHERE connamespace = 'public'::regnamespace
"""


def catalogue_after(url, build):
    with closing(Server(url)) as server, server.transaction() as connection:
        build(connection)
        rows = connection.execute(text(CATALOGUE))
        return {tuple(row) for row in rows if row[0] != "alembic_version"}


def test_migrations_give_exactly_the_declared_schema(new_db_url):
    declared = catalogue_after(new_db_url(migrated=False), schema.metadata.create_all)
    assert {table.name for table in ARCHIVE_TABLES} < {table for table, _ in declared}
    assert catalogue_after(new_db_url(migrated=False), migrate) == declared


def test_the_listed_revisions_are_those_of_the_scripts():
    scripts = ScriptDirectory(str(scripts_folder())).walk_revisions()
    assert tuple(script.revision for script in scripts) == REVISIONS[::-1]


def sample_rows(connection):
    """As they were before samples were stored in blocks."""
    rows = connection.execute(text("SELECT * FROM sample ORDER BY chain_id, position")).mappings()
    chain_ids = connection.scalars(text("SELECT id FROM chain ORDER BY id")).all()
    blocks = [block for number in chain_ids for block in read_blocks(connection, number)]
    samples = [sample for block in blocks for sample in samples_in(connection, block)]
    given = ("text", "newick", "scores", "checksum")
    return [
        {**row, **{name: getattr(sample, name) for name in given}}
        for row, sample in zip(rows, samples, strict=True)
    ]


def rows_for(table, connection):
    if table.name == "sample":
        return sample_rows(connection)
    rows = connection.execute(text(f"SELECT * FROM {table.name}")).mappings()
    dropped = {"mu": b"", "weight": 0, "first_position": 0}
    return [{name: (dropped | dict(row)).get(name) for name in table.c.keys()} for row in rows]  # noqa: SIM118


def copy_at_revision(db, url, revision):
    """A database of that revision, with all of `db` that its tables have a place for."""
    with closing(Server(url)) as server, server.transaction() as old, db.reading() as new:
        migrate(old, revision)
        reflected = MetaData()
        reflected.reflect(old, only=lambda name, _: name != "alembic_version")
        for table in reflected.sorted_tables:
            if table.name == "sample":
                table.c.scores.type.none_as_null = True
            if rows := rows_for(table, new):
                old.execute(table.insert(), rows)
            if "id" in table.c and table.c.id.identity:
                sequence = f"pg_get_serial_sequence('{table.name}', 'id')"
                old.execute(text(f"SELECT setval({sequence}, max(id)) FROM {table.name}"))


@pytest.mark.parametrize("revision", REVISIONS[:-1])
def test_a_filled_database_upgrades_with_nothing_lost(db, cli, new_db_url, tmp_path, revision):
    stock.fill_collections(db, tmp_path)
    url = new_db_url(migrated=False)
    copy_at_revision(db, url, revision)
    with pytest.raises(TooOldError, match="db upgrade"):
        phylodb.connect(url)
    assert "db upgrade" in cli("--db", url, "db", "status").out
    assert cli("--db", url, "db", "upgrade", "--json").json["revision"] == REVISIONS[-1]
    with phylodb.connect(url) as upgraded:
        assert stock.answers(upgraded) == stock.answers(db)
        stock.fill_archive(upgraded)
        upgraded.import_files(tmp_path / "first.nwk", "later")
        assert upgraded.verify().differences == []


def test_an_upgrade_keeps_damage_visible_and_privileges_in_place(db, new_db_url, tmp_path):
    stock.fill_collections(db, tmp_path)
    url = new_db_url(migrated=False)
    copy_at_revision(db, url, "0003")
    with phylodb.Database(url, migrate=False) as old:
        stock.execute(old, "DELETE FROM sample WHERE position IN (61, 62)")
        stock.execute(old, "UPDATE sample SET text = '((a,', scores = '[1]' WHERE position = 70")
        stock.execute(old, "GRANT SELECT ON ALL TABLES IN SCHEMA public TO pg_monitor")
        old.upgrade()
        missing, changed, *_ = old.verify().differences
        assert missing.startswith("sample 62 of")
        assert missing.endswith("it is missing, with the 1 after it")
        assert changed.startswith("sample 71 of")
        lacking = "SELECT position FROM sample_block WHERE gammas IS NULL"
        allowed = "SELECT has_table_privilege('pg_monitor', :table, 'SELECT')"
        with old.reading() as connection:
            assert connection.scalars(text(lacking)).all() == [63]
            for table in ("sample", "sample_block", "tally", "tally_block"):
                assert connection.scalar(text(allowed), {"table": table})


def test_a_later_database_is_refused(db, db_url, cli):
    stock.execute(db, "UPDATE alembic_version SET version_num = '9999'")
    with pytest.raises(TooNewError):
        phylodb.connect(db_url)
    for command in ("status", "upgrade", "init"):
        assert "newer phylodb" in cli("db", command, code=1).err


def test_status_sets_nothing_up_and_init_does(cli, new_db_url):
    url = new_db_url(migrated=False)
    assert cli("--db", url, "db", "status", "--json").json["revision"] is None
    assert cli("--db", url, "db", "init", "--json").json["samples"] == 0
    assert "up to date" in cli("--db", url, "db", "upgrade").out


def test_first_users_may_arrive_together(new_db_url):
    def collections(url):
        with phylodb.connect(url) as database:
            return database.collections()

    with ThreadPoolExecutor(3) as pool:
        assert list(pool.map(collections, [new_db_url(migrated=False)] * 3)) == [[]] * 3
