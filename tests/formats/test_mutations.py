"""The fuzzer's properties, on seeded mutations of every sample."""

import random
import re

import pytest

from fuzz.properties import check
from tests.formats.dialect_samples import SAMPLES

PIECES = [*"(),;:[]'\"#{}<>=\\ \t\n-.0é", "#H1", "#2", ":::0.5", "[&gamma=0.2]", "1e400", "NA"]


def mutated(text, rng):
    tokens = re.findall(r"\w+|\W", text)
    for _ in range(rng.randint(1, 3)):
        place = rng.randrange(len(tokens) + 1)
        tokens[place : place + rng.choice([0, 1, 1, 3])] = rng.choice(
            [[], [rng.choice(PIECES)], tokens[rng.randrange(len(tokens)) :][:3]]
        )
    return "".join(tokens)


@pytest.mark.parametrize("name", SAMPLES)
def test_a_damaged_file_is_read_or_refused_in_one_line(name):
    rng = random.Random(name)
    for _ in range(30):
        check(b"\xff" + mutated(SAMPLES[name][1], rng).encode())
