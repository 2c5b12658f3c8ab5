"""The index of the neighbour search. Topologies that it lacks are scanned, so it starts empty."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    op.create_table(
        "search_segment",
        sa.Column("id", sa.Integer, sa.Identity(), primary_key=True),
        sa.Column("taxon_set_id", sa.Integer, nullable=False),
        sa.Column("view", sa.Text, nullable=False),
        sa.Column("first_id", sa.BigInteger, nullable=False),
        sa.Column("last_id", sa.BigInteger, nullable=False),
        sa.Column("size", sa.Integer, nullable=False),
        sa.Column("shape_bytes", sa.Integer, nullable=False),
    )
    op.create_index("search_segment_by_taxa", "search_segment", ["taxon_set_id", "view"])
    op.create_table(
        "search_page",
        sa.Column("segment_id", sa.Integer, primary_key=True),
        sa.Column("part", sa.SmallInteger, primary_key=True),
        sa.Column("slot", sa.BigInteger, primary_key=True),
        sa.Column("data", sa.LargeBinary, nullable=False),
    )
    # Decompressing pages would cost a query more than reading them does.
    op.execute("ALTER TABLE search_page ALTER COLUMN data SET STORAGE EXTERNAL")
