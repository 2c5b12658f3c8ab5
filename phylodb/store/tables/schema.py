"""The tables of topologies, collections and the search index. docs/database.md explains them.

The tables with the samples and the topologies have no foreign keys, whose checks would double the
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
    column,
    table,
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
    Column("taxon_set_id", Integer, nullable=False),
    Column("hybrids", Integer, nullable=False),
    Column("level", Integer, nullable=False),
    Column("classes", Integer, nullable=False),
    Column("view", Text, nullable=False),
    Column("shape", LargeBinary, nullable=False),
    Index("topology_by_mu", "mu_hash"),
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

# Successive samples of a chain, from `position` on. blocks.py packs and unpacks the columns.
sample_block = Table(
    "sample_block",
    metadata,
    Column("chain_id", Integer, primary_key=True),
    Column("position", BigInteger, primary_key=True),
    Column("samples", Integer, nullable=False),
    Column("lines", ARRAY(BigInteger), nullable=False),
    Column("weights", ARRAY(Double), nullable=False),
    Column("checksums", ARRAY(Integer), nullable=False),
    Column("rooted_ids", ARRAY(BigInteger), nullable=False),
    Column("semidirected_ids", ARRAY(BigInteger), nullable=False),
    Column("texts", LargeBinary),
    # Only where a text is not itself extended Newick.
    Column("newicks", LargeBinary),
    Column("scores", LargeBinary),
    # In the collection's view.
    Column("gammas", LargeBinary),
)

# All that follows is derived from the tables above.

tally_block = Table(
    "tally_block",
    metadata,
    Column("block", BigInteger, primary_key=True),
    Column("chain_id", Integer, primary_key=True),
    Column("view", Text, primary_key=True),
    Column("topology_ids", ARRAY(BigInteger), nullable=False),
    Column("samples", ARRAY(BigInteger), nullable=False),
    Index("tally_block_by_chain", "chain_id", "view"),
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

# A view of `tally_block`, with a row for each chain and topology.
tally = table("tally", *map(column, ("topology_id", "chain_id", "view", "samples")))
