"""How many rows each table of the archive was given, so that a deleted one is missed."""

import sqlalchemy as sa
from alembic import op

revision = "0005"
down_revision = "0004"

TABLES = ("entry_version", "entry_retraction", "synonym_change", "identity_change", "merged_series")


def upgrade() -> None:
    op.create_table(
        "archive_count",
        sa.Column("name", sa.Text, primary_key=True),
        sa.Column("added", sa.BigInteger, nullable=False),
    )
    for table in TABLES:
        op.execute(
            f"INSERT INTO archive_count SELECT '{table}', count(*) FROM {table} HAVING count(*) > 0"
        )
