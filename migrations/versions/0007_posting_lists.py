"""The search index has a new format, and lists clades. `db upgrade` makes it anew afterwards."""

from alembic import op

revision = "0007"
down_revision = "0006"


def upgrade() -> None:
    op.execute("TRUNCATE search_page, search_segment")
