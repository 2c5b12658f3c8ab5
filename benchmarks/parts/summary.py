"""`summary`, and the space that a database takes"""

from collections.abc import Iterator
from functools import partial

import phylodb
from benchmarks.setting import COLLECTION, Setting
from benchmarks.tables import Row, duration, mebibytes

_SIZES = "SELECT relname, pg_total_relation_size(relid) FROM pg_stat_user_tables"


def run(setting: Setting) -> Iterator[Row]:
    for name, file in (("posterior", setting.posterior(1_000_000)), ("corpus", setting.corpus())):
        stored = setting.stored(file)
        summary = partial(setting.phylodb, "summary", COLLECTION, database=stored.database)
        work = f"{name}: `summary` of {stored.samples:,} samples of {stored.distinct:,} topologies"
        yield Row(work, duration(summary().seconds))
        yield Row(f"{name}: with `--burnin 25%`", duration(summary("--burnin", "25%").seconds))
        with phylodb.connect(stored.database) as database, database.reading() as connection:
            sizes: dict[str, int] = {row[0]: row[1] for row in connection.exec_driver_sql(_SIZES)}
            topologies = connection.exec_driver_sql("SELECT count(*) FROM topology").one()[0]
        text = f"{file.stat().st_size / stored.samples:,.0f} B: its text"
        yield Row(f"{name}: per sample", f"{sizes['sample'] / stored.samples:,.0f} B", text)
        for what, size in (
            ("row and indexes", sizes["topology"]),
            ("search index", sizes["search_page"] + sizes["search_segment"]),
            ("counts", sizes["tally"] + sizes["membership"]),
        ):
            yield Row(f"{name}: per topology and view, {what}", f"{size / topologies:,.0f} B")
        whole_file = f"{mebibytes(file.stat().st_size)}: the file"
        yield Row(f"{name}: all tables", mebibytes(sum(sizes.values())), whole_file)
