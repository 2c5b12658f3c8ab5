"""Samples and their counts in blocks, and topologies without the columns that can be derived.

`db upgrade` derives the gammas afterwards. Until then analyses read them from the texts.
"""

import sys
from collections.abc import Iterator, Sequence
from typing import Any

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects.postgresql import ARRAY

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

revision = "0006"
down_revision = "0005"

_BLOCK_SAMPLES, _BLOCK_CHARACTERS = 2_000, 1_000_000
_PACKED = ("texts", "newicks", "scores", "gammas")
_ARRAYS = {
    "lines": "bigint",
    "weights": "float8",
    "checksums": "integer",
    "rooted_ids": "bigint",
    "semidirected_ids": "bigint",
}
_TEXTS = """
    SELECT chain_id, position, text, coalesce(newick, ''), coalesce(scores::text, '')
    FROM sample ORDER BY chain_id, position
"""
_BLOCK = """
    INSERT INTO sample_block
    SELECT :chain, :first, count(*), array_agg(line), array_agg(weight), array_agg(checksum),
        array_agg(rooted_id), array_agg(semidirected_id), :texts, :newicks, :scores
    FROM (
        SELECT line, weight, checksum, rooted_id, semidirected_id FROM sample
        WHERE chain_id = :chain AND position BETWEEN :first AND :last ORDER BY position
    ) AS samples
"""
_COUNTS = """
    INSERT INTO tally_block
    SELECT topology_id / 64, chain_id, view,
        array_agg(topology_id ORDER BY topology_id), array_agg(samples ORDER BY topology_id)
    FROM tally GROUP BY 1, 2, 3
"""
_GRANTS = """
    SELECT privilege_type, CASE grantee WHEN 0 THEN 'PUBLIC' ELSE grantee::regrole::text END
    FROM pg_class, aclexplode(relacl) WHERE oid = to_regclass(:table)
"""
_VIEWS = {
    "sample": """
        SELECT chain_id, position + place - 1 AS position, line, weight, rooted_id, semidirected_id
        FROM sample_block, unnest(lines, weights, rooted_ids, semidirected_ids)
            WITH ORDINALITY AS each (line, weight, rooted_id, semidirected_id, place)
    """,
    "tally": """
        SELECT topology_id, chain_id, view, each.samples
        FROM tally_block, unnest(topology_ids, samples) AS each (topology_id, samples)
    """,
}


def upgrade() -> None:
    connection = op.get_bind()
    _samples(connection)
    _counts()
    for name, query in _VIEWS.items():
        grants = connection.execute(sa.text(_GRANTS), {"table": name}).all()
        op.drop_table(name)
        op.execute(f"CREATE VIEW {name} AS {query}")
        for privilege, role in grants:
            grant = f"GRANT {privilege} ON {name}, {name}_block TO {role}"
            connection.exec_driver_sql(grant.replace("%", "%%"))
    # A change of type writes the table anew, which frees the room of the dropped columns.
    op.execute(
        "ALTER TABLE topology DROP mu, DROP nested_hash, ALTER level TYPE integer USING level + 0"
    )


def _samples(connection: sa.Connection) -> None:
    types = {"bigint": sa.BigInteger, "float8": sa.Double, "integer": sa.Integer}
    op.create_table(
        "sample_block",
        sa.Column("chain_id", sa.Integer, primary_key=True),
        sa.Column("position", sa.BigInteger, primary_key=True),
        sa.Column("samples", sa.Integer, nullable=False),
        *(sa.Column(name, ARRAY(types[kind]), nullable=False) for name, kind in _ARRAYS.items()),
        *(sa.Column(name, sa.LargeBinary) for name in _PACKED),
    )
    # The server would only try to compress again what is compressed, or small.
    for name in (*_ARRAYS, *_PACKED):
        op.execute(f"ALTER TABLE sample_block ALTER {name} SET STORAGE EXTERNAL")
    with connection.execute(sa.text(_TEXTS).execution_options(yield_per=100)) as rows:
        for block in _blocks(iter(rows)):
            chains, positions, *strings = zip(*block)
            values = {"chain": chains[0], "first": positions[0], "last": positions[-1]}
            connection.execute(sa.text(_BLOCK), values | dict(zip(_PACKED, map(_packed, strings))))


def _blocks(rows: Iterator[Sequence[Any]]) -> Iterator[list[Sequence[Any]]]:
    """A block also ends where samples are missing, so that `db verify` still says so."""
    block: list[Sequence[Any]] = []
    size = 0
    for row in rows:
        is_full = len(block) == _BLOCK_SAMPLES or size >= _BLOCK_CHARACTERS
        if block and (is_full or (row[0], row[1] - 1) != tuple(block[-1][:2])):
            yield block
            block, size = [], 0
        block.append(row)
        size += len(row[2])
    if block:
        yield block


def _packed(strings: Sequence[str]) -> bytes | None:
    parameter = zstd.CompressionParameter
    options = {int(parameter.compression_level): 1, int(parameter.checksum_flag): 1}
    return zstd.compress("\0".join(strings).encode(), options=options) if any(strings) else None


def _counts() -> None:
    op.create_table(
        "tally_block",
        sa.Column("block", sa.BigInteger, primary_key=True),
        sa.Column("chain_id", sa.Integer, primary_key=True),
        sa.Column("view", sa.Text, primary_key=True),
        sa.Column("topology_ids", ARRAY(sa.BigInteger), nullable=False),
        sa.Column("samples", ARRAY(sa.BigInteger), nullable=False),
    )
    op.execute(_COUNTS)
    op.create_index("tally_block_by_chain", "tally_block", ["chain_id", "view"])
