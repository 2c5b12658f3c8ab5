"""`dedupe` against the release, on two cores, and with other spellings"""

import re
from collections.abc import Iterator
from functools import partial
from itertools import islice

import phylodb
from benchmarks import measure
from benchmarks.setting import Setting
from benchmarks.tables import Row, faster, slower

# Each pattern of the simulated text, and what replaces it.
SPELLINGS = {
    "quoted names": (r"t\d+", r'"\g<0> x"'),
    "hybrid leaves, `b#H1`": (r"\((t\d+):[\d.]+\)#", r"\1#"),
    "every length as `1e-5`": (r":0\.(\d)(\d{5})", r":\1.\2e-1"),
    "`NaN` for the length of every leaf": (r"(t\d+):[\d.]+", r"\1:NaN"),
    "a BEAST comment on every edge": (r":(?=\d\.\d{6})", "[&rate=0.123,hpd={0.1,0.2}]:"),
}
SPELT_SAMPLES, COPIES = 10_000, 5


def run(setting: Setting) -> Iterator[Row]:
    file, tiny = setting.posterior(), setting.scratch / "tiny.nwk"
    with file.open() as lines:
        first = list(islice(lines, setting.scaled(SPELT_SAMPLES)))
    tiny.write_text("".join(first[:2]))

    released = setting.release.phylodb("dedupe", file, "--jobs", 1)
    commands = [
        ("dedupe", path, "--jobs", jobs) for path, jobs in ((file, 1), (file, 2), (tiny, 1))
    ]
    alone, paired, idle = measure.in_turns([partial(setting.phylodb, *own) for own in commands], 7)
    start = idle.seconds
    if len({tuple(_ranked_keys(usage.output)) for usage in (released, alone, paired)}) > 1:
        raise RuntimeError("the rankings differ")
    work = f"`dedupe --jobs 1`, {alone.output.partition(' ')[0]} samples"
    yield faster(work, alone.seconds, "the release", released.seconds)
    yield faster(
        "`--jobs 2`, start-up aside", paired.seconds - start, "`--jobs 1`", alone.seconds - start
    )

    text = "".join(first)
    plain = _seconds_per_gigabyte(setting, text)
    for name, (pattern, replacement) in SPELLINGS.items():
        spelt = _seconds_per_gigabyte(setting, re.sub(pattern, replacement, text))
        yield slower(f"for each GB: {name}", spelt, "plain", plain)
    as_written = _seconds_per_gigabyte(setting, text, as_written=True)
    yield slower("for each GB: `--as-written`", as_written, "plain", plain)


def _ranked_keys(table: str) -> list[str]:
    if keys := re.findall(r"^ *\d+ .* ([0-9a-f]{12}) ", table, re.MULTILINE):
        return keys
    raise RuntimeError("no ranking was printed")


def _seconds_per_gigabyte(setting: Setting, text: str, as_written: bool = False) -> float:
    """In this process, so that start-up does not hide a difference."""
    file = setting.scratch / "spelt.nwk"
    size = file.write_text(text * COPIES)
    times = measure.seconds_each(
        lambda _: phylodb.dedupe(file, jobs=1, as_written=as_written), range(3)
    )
    return min(times) / size * 1e9
