"""A script that stands in for `conda create`, for users who have no conda: CHANNEL SPEC PREFIX.

It has a process of its own, as conda would, so that a caller's event loop is no obstacle.
"""

import asyncio
import os
import sys
import tempfile
from pathlib import Path
from typing import Any

import rattler
import yaml


def conda_settings() -> dict[str, Any]:
    """From the files that conda and mamba would read, later ones first in force."""
    files = ["/etc/conda/.condarc", "/etc/conda/condarc", "~/.config/conda/.condarc"]
    files += ["~/.conda/.condarc", "~/.condarc", "~/.mambarc"]
    files += filter(None, map(os.environ.get, ("CONDARC", "MAMBARC")))
    settings: dict[str, Any] = {}
    for file in map(os.path.expanduser, files):
        if os.path.isfile(file):
            settings |= yaml.safe_load(Path(file).read_bytes()) or {}
    for name in ("channel_alias", "ssl_verify"):
        if value := os.environ.get(f"CONDA_{name.upper()}"):
            settings[name] = value
    return settings


def mirrored(channel: str, settings: dict[str, Any]) -> str:
    if mirrors := (settings.get("mirrored_channels") or {}).get(channel):
        return os.path.expandvars(str(mirrors[0]))
    base = (settings.get("custom_channels") or {}).get(channel) or settings.get("channel_alias")
    return f"{os.path.expandvars(base).rstrip('/')}/{channel}" if base else channel


async def create(channel: str, spec: str, prefix: str) -> None:
    settings = conda_settings()
    for scheme, proxy in (settings.get("proxy_servers") or {}).items():
        if scheme in ("http", "https") and proxy:
            os.environ[f"{scheme}_proxy"] = os.environ[f"{scheme.upper()}_PROXY"] = proxy
    if os.path.isfile(certificates := os.path.expanduser(str(settings.get("ssl_verify")))):
        os.environ["SSL_CERT_FILE"] = certificates
    config = rattler.Config.load_from_default_locations("pixi")
    client = rattler.Client.from_config(config)
    os.mkdir(prefix)
    with tempfile.TemporaryDirectory(dir=prefix) as cache:
        records = await rattler.solve(
            [mirrored(channel, settings)],
            [spec],
            gateway=rattler.Gateway.from_config(config, Path(cache, "index"), client),
            virtual_packages=rattler.VirtualPackage.detect(),
        )
        await rattler.install(
            records, prefix, Path(cache, "packages"), show_progress=False, client=client
        )


if __name__ == "__main__":
    try:
        asyncio.run(create(*sys.argv[1:]))
    except Exception as error:
        sys.exit(f"error: {error}")
