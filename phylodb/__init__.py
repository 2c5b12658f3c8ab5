"""A repository of phylogenetic networks: exact deduplication, neighbour search and an archive.

The public API is `__all__`, which __init__.pyi declares. A name is imported when it is first used.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
