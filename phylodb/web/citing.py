"""Citations, and the addresses that a published site has, so that either can replace the other."""

from collections.abc import Collection

from fastapi import APIRouter, HTTPException, Request, Response
from fastapi.responses import RedirectResponse

from phylodb.store.archive.references import reference
from phylodb.web import files
from phylodb.web.guard import in_lane
from phylodb.web.rendering import address
from phylodb.web.repository import Served

router = APIRouter(include_in_schema=False)


@router.get("/citations/{file}")
def citation(repository: Served, file: str) -> Response:
    for suffix, (format, _) in files.CITATIONS.items():
        if file.endswith(f".{suffix}"):
            entry = repository.database.archive.show(file.removesuffix(f".{suffix}"))
            saved = {"Content-Disposition": f'attachment; filename="{entry.versioned}.{suffix}"'}
            return Response(reference(entry, format), media_type="text/plain", headers=saved)
    raise HTTPException(404, f"a citation's name ends in one of: {', '.join(files.CITATIONS)}")


@router.get("/entries/{accession}/{file}")
async def published_file(accession: str, file: str) -> Response:
    if file == "index.html":
        return RedirectResponse(address("entries", accession), 308)
    suffix = file.removeprefix(f"{accession}.")
    kinds: dict[str, Collection[str]] = {
        "downloads": files.TEXTS,
        "drawings": files.PICTURES,
        "citations": files.CITATIONS,
    }
    for kind, suffixes in kinds.items():
        if suffix in suffixes:
            return RedirectResponse(address(kind, f"{accession}.{suffix}"), 308)
    raise HTTPException(404)


@router.get("/catalogue.json", dependencies=in_lane("summary"))
def catalogue(repository: Served) -> Response:
    versions = (
        (
            e,
            {
                files.file_path(e.versioned, "nwk"): files.checksum(
                    files.network_file(e.network, "nwk")
                )
            },
        )
        for e in repository.versions()
    )
    return Response(files.catalogue(repository.identity, versions), media_type="application/json")


@router.get("/sitemap{part}.xml", dependencies=in_lane("summary"))
@router.get("/sitemap.xml", dependencies=in_lane("summary"))
def sitemap(request: Request, repository: Served) -> Response:
    found = files.sitemaps(repository.identity.url or str(request.base_url), repository.versions())
    if (name := request.url.path.rpartition("/")[2]) not in found:
        raise HTTPException(404)
    return Response(found[name], media_type="application/xml")
