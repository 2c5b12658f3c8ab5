"""The tables of topologies, collections and the search index. docs/database.md explains them.

The tables with a row per sample or topology have no foreign keys, whose checks would double the
time of an import. Writers take turns, and `db verify` checks those references.
"""

from sqlalchemy import (
    BigInteger,
    Column,
    DateTime,
    Double,
    ForeignKey,
    Identity,
    Index,
    Integer,
    LargeBinary,
    MetaData,
    SmallInteger,
    Table,
    Text,
    Uuid,
    text,
)
from sqlalchemy.dialects.postgresql import ARRAY, JSON

metadata = MetaData()

taxon_set = Table(
    "taxon_set",
    metadata,
    Column("id", Integer, Identity(), primary_key=True),
    Column("digest", LargeBinary, nullable=False, unique=True),
    Column("taxa", ARRAY(Text), nullable=False),
)

topology = Table(
    "topology",
    metadata,
    Column("id", BigInteger, primary_key=True, autoincrement=False),
    # The key's 32 hexadecimal digits, in PostgreSQL's one fixed type of 16 bytes.
    Column("key", Uuid, nullable=False, unique=True),
    Column("mu_hash", BigInteger, nullable=False),
    Column("nested_hash", BigInteger),
    Column("taxon_set_id", Integer, nullable=False),
    Column("hybrids", Integer, nullable=False),
    Column("level", Integer, nullable=False),
    Column("classes", Integer, nullable=False),
    Column("view", Text, nullable=False),
    Column("shape", LargeBinary, nullable=False),
    Column("mu", LargeBinary, nullable=False),
    Index("topology_by_mu", "mu_hash"),
    Index("topology_by_nested", "nested_hash", postgresql_where=text("nested_hash IS NOT NULL")),
    Index("topology_by_taxa", "taxon_set_id", "view", "id"),
)

collection = Table(
    "collection",
    metadata,
    Column("id", Integer, Identity(), primary_key=True),
    Column("name", Text, nullable=False, unique=True),
    Column("view", Text, nullable=False),
    Column("form", Text, nullable=False),
    Column("created", DateTime(timezone=True), nullable=False),
)

chain = Table(
    "chain",
    metadata,
    Column("id", Integer, Identity(), primary_key=True),
    Column("collection_id", ForeignKey("collection.id", ondelete="CASCADE"), nullable=False),
    Column("name", Text, nullable=False),
    Column("format", Text, nullable=False),
    Column("view", Text, nullable=False),
    # From the leaf names in the samples' texts to taxa.
    Column("names", JSON, nullable=False),
    Column("burnin", BigInteger),
    Column("samples", BigInteger, nullable=False),
    Index("chain_by_collection", "collection_id"),
)

chain_import = Table(
    "chain_import",
    metadata,
    Column("id", Integer, Identity(), primary_key=True),
    Column("chain_id", ForeignKey("chain.id", ondelete="CASCADE"), nullable=False),
    Column("file", Text, nullable=False),
    Column("checksum", Text, nullable=False),
    Column("options", JSON, nullable=False),
    Column("time", DateTime(timezone=True), nullable=False),
    Column("version", Text, nullable=False),
    Column("samples", BigInteger, nullable=False),
    # The error of each record that was left out.
    Column("skipped", JSON, nullable=False),
    Index("chain_import_by_chain", "chain_id"),
)

sample = Table(
    "sample",
    metadata,
    Column("chain_id", Integer, primary_key=True),
    Column("checksum", Integer, nullable=False),
    Column("position", BigInteger, primary_key=True),
    Column("line", BigInteger, nullable=False),
    Column("rooted_id", BigInteger, nullable=False),
    Column("semidirected_id", BigInteger, nullable=False),
    Column("weight", Double, nullable=False),
    Column("text", Text, nullable=False),
    # Only where `text` is not itself extended Newick.
    Column("newick", Text),
    Column("scores", JSON(none_as_null=True)),
)

# All that follows is derived from the tables above.

tally = Table(
    "tally",
    metadata,
    Column("topology_id", BigInteger, primary_key=True),
    Column("chain_id", Integer, primary_key=True),
    Column("view", Text, nullable=False),
    Column("samples", BigInteger, nullable=False),
    Column("weight", Double, nullable=False),
    Column("first_position", BigInteger, nullable=False),
    Index("tally_by_chain", "chain_id", "view"),
)

membership = Table(
    "membership",
    metadata,
    # 0 stands for all collections together.
    Column("collection_id", Integer, primary_key=True),
    Column("view", Text, primary_key=True),
    Column("block", BigInteger, primary_key=True),
    Column("bits", LargeBinary, nullable=False),
)

search_segment = Table(
    "search_segment",
    metadata,
    Column("id", Integer, Identity(), primary_key=True),
    Column("taxon_set_id", Integer, nullable=False),
    Column("view", Text, nullable=False),
    Column("first_id", BigInteger, nullable=False),
    Column("last_id", BigInteger, nullable=False),
    Column("size", Integer, nullable=False),
    Column("shape_bytes", Integer, nullable=False),
    Index("search_segment_by_taxa", "taxon_set_id", "view"),
)

search_page = Table(
    "search_page",
    metadata,
    Column("segment_id", Integer, primary_key=True),
    Column("part", SmallInteger, primary_key=True),
    Column("slot", BigInteger, primary_key=True),
    Column("data", LargeBinary, nullable=False),
)

SAMPLE_TOPOLOGY = {"rooted": sample.c.rooted_id, "semidirected": sample.c.semidirected_id}
