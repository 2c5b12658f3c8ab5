"""Prefixes of accessions, the archive's identity, and the homes of merged entries."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"


def signature() -> list[sa.Column[Any]]:
    return [
        sa.Column("curator", sa.Text, nullable=False),
        sa.Column("time", sa.DateTime(timezone=True), nullable=False),
        sa.Column("reason", sa.Text, nullable=False),
        sa.Column("checksum", sa.Text, nullable=False),
    ]


def upgrade() -> None:
    for table, key in (("entry_version", ["number", "version"]), ("entry_retraction", ["number"])):
        prefix = sa.Column("prefix", sa.Text(collation="C"), nullable=False, server_default="PN")
        op.add_column(table, prefix)
        op.drop_constraint(f"{table}_pkey", table)
        op.create_primary_key(f"{table}_pkey", table, ["prefix", *key])
    op.create_table(
        "identity_change",
        sa.Column("number", sa.Integer, primary_key=True, autoincrement=False),
        sa.Column("name", sa.Text),
        sa.Column("prefix", sa.Text, nullable=False),
        sa.Column("url", sa.Text),
        sa.Column("publisher", sa.Text),
        *signature(),
    )
    op.create_table(
        "merged_series",
        sa.Column("number", sa.Integer, primary_key=True, autoincrement=False),
        sa.Column("prefix", sa.Text, nullable=False),
        sa.Column("issued_as", sa.Text, nullable=False),
        sa.Column("name", sa.Text),
        sa.Column("url", sa.Text),
        sa.Column("publisher", sa.Text),
        sa.Column("revision", sa.Integer, nullable=False),
        *signature(),
    )
