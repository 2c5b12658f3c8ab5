"""The curated archive: entries with accessions and numbered versions."""
