"""The files that a site offers, whether it is served or published."""

import json
from collections.abc import Iterable, Mapping
from datetime import UTC
from hashlib import sha256
from typing import Any
from xml.sax.saxutils import escape

from phylodb.draw.drawing import Drawing, draw_network
from phylodb.formats.writing import render
from phylodb.network.graph import Network
from phylodb.network.topology import Topology
from phylodb.results import as_json
from phylodb.store.archive.entries import Entry
from phylodb.store.archive.identity import ArchiveIdentity, page_address

# Beyond this, labels cannot be read and take most of the time.
MOST_LABELLED_NODES = 300
# The sitemap protocol's limit on one file.
SITEMAP_ADDRESSES = 50_000

PICTURES = {"svg": "image/svg+xml", "pdf": "application/pdf", "png": "image/png"}
# By suffix: the format, and what a visitor knows it as.
TEXTS = {
    "nwk": ("newick", "Extended Newick"),
    "nex": ("nexus", "NEXUS"),
    "xml": ("nexml", "NeXML"),
    "tsv": ("edges", "Edge table"),
    "dot": ("dot", "DOT"),
    "graphml": ("graphml", "GraphML"),
    "json": ("json", "JSON"),
}
CITATIONS = {
    "bib": ("bibtex", "BibTeX"),
    "ris": ("ris", "RIS"),
    "csl.json": ("csl-json", "CSL-JSON"),
    "datacite.json": ("datacite", "DataCite"),
}

_CATALOGUED = (
    *("accession", "version", "latest_version", "key", "view", "url", "title", "authors", "year"),
    *("doi", "method", "licence", "tags", "taxa", "hybrids", "level", "classes"),
)


def network_file(network: Network | Topology, suffix: str) -> bytes:
    return "".join(render(network, TEXTS[suffix][0])).encode()


def site_drawing(graph: Network, other: Network | None = None) -> Drawing:
    labelled = max(len(each.names) for each in (graph, other or graph)) <= MOST_LABELLED_NODES
    titles = ("A", "B") if other else ()
    return draw_network(
        graph, other, as_written=True, gammas=labelled, support=labelled, titles=titles
    )


def file_path(name: str, suffix: str) -> str:
    """From the site's root, for a version such as PN000001.2."""
    return f"entries/{name}/{name}.{suffix}"


def checksum(content: bytes) -> str:
    return sha256(content).hexdigest()


def catalogue(
    identity: ArchiveIdentity, versions: Iterable[tuple[Entry, Mapping[str, str]]]
) -> bytes:
    """A line of JSON for each version, which comes with its files' checksums by their paths."""

    def listed(entry: Entry, checksums: Mapping[str, str]) -> dict[str, Any]:
        files = [{"path": path, "sha256": digest} for path, digest in sorted(checksums.items())]
        fields = {name: getattr(entry, name) for name in _CATALOGUED}
        return fields | {"retracted": bool(entry.retraction), "files": files}

    head = json.dumps({"format": "phylodb-catalogue", "version": 1, "archive": as_json(identity)})
    lines = ",\n".join(json.dumps(listed(*version)) for version in versions)
    return f'{head[:-1]}, "entries": [\n{lines}\n]}}\n'.encode()


def sitemaps(site: str, versions: Iterable[Entry]) -> dict[str, bytes]:
    """sitemap.xml; for a large archive it lists the others."""
    pages = {site: ""}
    for entry in versions:
        day = (entry.retraction or entry).time.astimezone(UTC).date()
        for name in (entry.accession, entry.versioned):
            pages[page_address(site, name)] = f"<lastmod>{day}</lastmod>"
    urls = [f"<url><loc>{escape(page)}</loc>{more}</url>\n" for page, more in pages.items()]
    if len(urls) <= SITEMAP_ADDRESSES:
        return {"sitemap.xml": _sitemap("urlset", urls)}
    parts = {
        f"sitemap-{number}.xml": _sitemap("urlset", urls[start : start + SITEMAP_ADDRESSES])
        for number, start in enumerate(range(0, len(urls), SITEMAP_ADDRESSES), 1)
    }
    index = [f"<sitemap><loc>{escape(site + name)}</loc></sitemap>\n" for name in parts]
    return parts | {"sitemap.xml": _sitemap("sitemapindex", index)}


def _sitemap(root: str, lines: list[str]) -> bytes:
    start = f'<{root} xmlns="http://www.sitemaps.org/schemas/sitemap/0.9">\n'
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{start}{"".join(lines)}</{root}>\n'.encode()
