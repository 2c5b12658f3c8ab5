from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest
from alembic.script import ScriptDirectory
from sqlalchemy import MetaData, select, text

import phylodb
from phylodb.errors import TooNewError, TooOldError
from phylodb.store.postgres.migrate import REVISIONS, migrate, scripts_folder
from phylodb.store.postgres.server import Server
from phylodb.store.tables import schema
from phylodb.store.tables.archive import ARCHIVE_TABLES
from tests.store import stock

# PostgreSQL's own account of a schema, which unlike Alembic's comparison misses nothing.
CATALOGUE = """
    SELECT table_name, concat_ws(' ', ordinal_position, column_name, udt_name, is_nullable,
        column_default, identity_generation, collation_name)
    FROM information_schema.columns WHERE table_schema = 'public'
    UNION ALL SELECT tablename, indexdef FROM pg_indexes WHERE schemaname = 'public'
    UNION ALL SELECT conrelid::regclass::text, conname || ' ' || pg_get_constraintdef(oid)
    FROM pg_constraint WHERE connamespace = 'public'::regnamespace
"""


def catalogue_after(url, build):
    with closing(Server(url)) as server, server.engine.begin() as connection:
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


def copy_at_revision(db, url, revision):
    """A database of that revision, with all of `db` that its tables have a place for."""
    with closing(Server(url)) as server, server.engine.begin() as old, db.reading() as new:
        migrate(old, revision)
        reflected = MetaData()
        reflected.reflect(old, only=lambda name, _: name != "alembic_version")
        for table in reflected.sorted_tables:
            today = schema.metadata.tables[table.name]
            rows = new.execute(select(*(today.c[name] for name in table.c.keys()))).mappings()  # noqa: SIM118
            if rows := [dict(row) for row in rows]:
                old.execute(today.insert(), rows)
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
