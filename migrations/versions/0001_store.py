"""Topologies, collections, chains and samples."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects.postgresql import ARRAY, JSON

revision = "0001"
down_revision = None


def upgrade() -> None:
    _topologies()
    _collections()
    _samples()


def _topologies() -> None:
    op.create_table(
        "taxon_set",
        sa.Column("id", sa.Integer, sa.Identity(), primary_key=True),
        sa.Column("digest", sa.LargeBinary, nullable=False, unique=True),
        sa.Column("taxa", ARRAY(sa.Text), nullable=False),
    )
    op.create_table(
        "topology",
        sa.Column("id", sa.BigInteger, primary_key=True, autoincrement=False),
        sa.Column("key", sa.Uuid, nullable=False, unique=True),
        sa.Column("mu_hash", sa.BigInteger, nullable=False),
        sa.Column("nested_hash", sa.BigInteger),
        sa.Column("taxon_set_id", sa.Integer, nullable=False),
        sa.Column("hybrids", sa.Integer, nullable=False),
        sa.Column("level", sa.Integer, nullable=False),
        sa.Column("classes", sa.Integer, nullable=False),
        sa.Column("view", sa.Text, nullable=False),
        sa.Column("shape", sa.LargeBinary, nullable=False),
        sa.Column("mu", sa.LargeBinary, nullable=False),
    )
    op.create_index("topology_by_mu", "topology", ["mu_hash"])
    rooted = sa.text("nested_hash IS NOT NULL")
    op.create_index("topology_by_nested", "topology", ["nested_hash"], postgresql_where=rooted)
    op.create_index("topology_by_taxa", "topology", ["taxon_set_id", "view", "id"])


def _collections() -> None:
    op.create_table(
        "collection",
        sa.Column("id", sa.Integer, sa.Identity(), primary_key=True),
        sa.Column("name", sa.Text, nullable=False, unique=True),
        sa.Column("view", sa.Text, nullable=False),
        sa.Column("form", sa.Text, nullable=False),
        sa.Column("created", sa.DateTime(timezone=True), nullable=False),
    )
    op.create_table(
        "chain",
        sa.Column("id", sa.Integer, sa.Identity(), primary_key=True),
        sa.Column("collection_id", sa.Integer, _owner("collection.id"), nullable=False),
        sa.Column("name", sa.Text, nullable=False),
        sa.Column("format", sa.Text, nullable=False),
        sa.Column("view", sa.Text, nullable=False),
        sa.Column("names", JSON, nullable=False),
        sa.Column("burnin", sa.BigInteger),
        sa.Column("samples", sa.BigInteger, nullable=False),
    )
    op.create_index("chain_by_collection", "chain", ["collection_id"])
    op.create_table(
        "chain_import",
        sa.Column("id", sa.Integer, sa.Identity(), primary_key=True),
        sa.Column("chain_id", sa.Integer, _owner("chain.id"), nullable=False),
        sa.Column("file", sa.Text, nullable=False),
        sa.Column("checksum", sa.Text, nullable=False),
        sa.Column("options", JSON, nullable=False),
        sa.Column("time", sa.DateTime(timezone=True), nullable=False),
        sa.Column("version", sa.Text, nullable=False),
        sa.Column("samples", sa.BigInteger, nullable=False),
        sa.Column("skipped", JSON, nullable=False),
    )
    op.create_index("chain_import_by_chain", "chain_import", ["chain_id"])


def _samples() -> None:
    op.create_table(
        "sample",
        sa.Column("chain_id", sa.Integer, primary_key=True),
        sa.Column("checksum", sa.Integer, nullable=False),
        sa.Column("position", sa.BigInteger, primary_key=True),
        sa.Column("line", sa.BigInteger, nullable=False),
        sa.Column("rooted_id", sa.BigInteger, nullable=False),
        sa.Column("semidirected_id", sa.BigInteger, nullable=False),
        sa.Column("weight", sa.Double, nullable=False),
        sa.Column("text", sa.Text, nullable=False),
        sa.Column("newick", sa.Text),
        sa.Column("scores", JSON),
    )
    op.create_table(
        "tally",
        sa.Column("topology_id", sa.BigInteger, primary_key=True),
        sa.Column("chain_id", sa.Integer, primary_key=True),
        sa.Column("view", sa.Text, nullable=False),
        sa.Column("samples", sa.BigInteger, nullable=False),
        sa.Column("weight", sa.Double, nullable=False),
        sa.Column("first_position", sa.BigInteger, nullable=False),
    )
    op.create_index("tally_by_chain", "tally", ["chain_id", "view"])
    op.create_table(
        "membership",
        sa.Column("collection_id", sa.Integer, primary_key=True),
        sa.Column("view", sa.Text, primary_key=True),
        sa.Column("block", sa.BigInteger, primary_key=True),
        sa.Column("bits", sa.LargeBinary, nullable=False),
    )


def _owner(column: str) -> sa.ForeignKey:
    return sa.ForeignKey(column, ondelete="CASCADE")
