"""How to cite a version of an entry."""

from urllib.parse import quote

from phylodb.store.archive.accessions import Accession
from phylodb.store.archive.description import Description
from phylodb.store.archive.identity import ArchiveIdentity


def citation(
    description: Description,
    accession: Accession,
    key: str,
    retracted: bool,
    home: ArchiveIdentity,
    url: str | None,
) -> str:
    """One line. The accession is this archive's own; the key names the topology anywhere."""
    year = f"({description.year})" if description.year else ""
    credit = f"{'; '.join(description.authors)} {year}".strip()
    sentences = [
        credit if description.authors else "",
        description.title if description.authors else f"{description.title} {year}".strip(),
        f"Phylogenetic network {accession}{' (retracted)' if retracted else ''}, key {key}",
        ", ".join(dict.fromkeys(filter(None, (home.name, home.publisher)))),
    ]
    parts = [text if text[-1] in ".?!" else text + "." for text in sentences if text]
    if url:
        parts.append(url + (" Described in" if description.doi else ""))
    if description.doi:
        parts.append(doi_address(description.doi))
    return " ".join(" ".join(parts).split())


def doi_address(doi: str) -> str:
    return "https://doi.org/" + quote(doi, safe="/():;")
