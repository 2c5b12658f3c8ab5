"""One network for many samples: docs/consensus.md."""
