"""Reads the files that the release wrote."""

import gzip
import json
from pathlib import Path

FOLDER = Path(__file__).parent


def text_of(name):
    return gzip.decompress((FOLDER / name).read_bytes()).decode()


def records_of(name):
    return [json.loads(line) for line in text_of(name).split("\n") if line]
