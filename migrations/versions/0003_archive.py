"""The curated archive: versions of entries, retractions and taxon synonyms."""

from typing import Any

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects.postgresql import ARRAY, JSON

revision = "0003"
down_revision = "0002"


def signature() -> list[sa.Column[Any]]:
    return [
        sa.Column("curator", sa.Text, nullable=False),
        sa.Column("time", sa.DateTime(timezone=True), nullable=False),
        sa.Column("reason", sa.Text, nullable=False),
        sa.Column("checksum", sa.Text, nullable=False),
    ]


def upgrade() -> None:
    op.create_table(
        "entry_version",
        sa.Column("number", sa.Integer, primary_key=True),
        sa.Column("version", sa.Integer, primary_key=True),
        sa.Column("deposited", sa.Text, nullable=False),
        sa.Column("newick", sa.Text, nullable=False),
        sa.Column("view", sa.Text, nullable=False),
        sa.Column("form", sa.Text, nullable=False),
        sa.Column("title", sa.Text, nullable=False),
        sa.Column("authors", ARRAY(sa.Text), nullable=False),
        sa.Column("year", sa.Integer),
        sa.Column("doi", sa.Text),
        sa.Column("method", sa.Text),
        sa.Column("licence", sa.Text),
        sa.Column("tags", ARRAY(sa.Text), nullable=False),
        sa.Column("notes", sa.Text),
        sa.Column("metadata", JSON, nullable=False),
        sa.Column("provenance", JSON, nullable=False),
        *signature(),
        sa.Column("rooted_id", sa.BigInteger, nullable=False),
        sa.Column("semidirected_id", sa.BigInteger, nullable=False),
        sa.Column("words", sa.Text, nullable=False),
    )
    op.create_index("entry_by_rooted", "entry_version", ["rooted_id"])
    op.create_index("entry_by_semidirected", "entry_version", ["semidirected_id"])
    op.create_index(
        "entry_by_words",
        "entry_version",
        [sa.text("to_tsvector('english', words)")],
        postgresql_using="gin",
    )
    op.create_table(
        "entry_retraction",
        sa.Column("number", sa.Integer, primary_key=True, autoincrement=False),
        *signature(),
    )
    op.create_table(
        "synonym_change",
        sa.Column("number", sa.Integer, primary_key=True, autoincrement=False),
        sa.Column("name", sa.Text, nullable=False),
        sa.Column("taxon", sa.Text),
        *signature(),
    )
