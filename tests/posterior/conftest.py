from itertools import count

import pytest


@pytest.fixture
def chain(tmp_path):
    """Writes networks, or their texts, to a new file, and gives its path."""
    numbers = count(1)

    def write(samples):
        path = tmp_path / f"chain{next(numbers)}.nwk"
        path.write_text("".join(f"{getattr(s, 'newick', s)}\n" for s in samples), encoding="utf-8")
        return path

    return write
