"""Dump, restore and verify"""

from collections.abc import Iterator

from benchmarks.setting import Setting
from benchmarks.tables import Row, duration, mebibytes


def run(setting: Setting) -> Iterator[Row]:
    for size in (20_000, 200_000):
        stored = setting.stored(setting.posterior(size))
        dump, copy = setting.scratch / f"{size}.dump", setting.empty_database()
        for command, arguments, database in (
            ("dump", [dump], stored.database),
            ("restore", [dump], copy),
            ("verify", [], copy),
        ):
            usage = setting.phylodb("db", command, *arguments, database=database)
            figures = f"{duration(usage.seconds)}, {mebibytes(usage.memory)}"
            yield Row(f"`db {command}`, {stored.samples:,} samples", figures)
        yield Row(f"the dump of {stored.samples:,} samples", mebibytes(dump.stat().st_size))
        dump.unlink()
        setting.discard(copy)
