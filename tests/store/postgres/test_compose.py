"""docker-compose.yml, without Docker: its settings, and its script on a real server."""

import os
import subprocess
import uuid

import psycopg
import pytest
import yaml
from psycopg.conninfo import conninfo_to_dict
from sqlalchemy import make_url

import phylodb
from phylodb.store.postgres import programs
from tests.conftest import ROOT
from tests.store import stock

SERVICES = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]


def test_it_is_private_and_has_no_password_of_its_own():
    for service in SERVICES.values():
        assert all(port.startswith("127.0.0.1:") for port in service.get("ports", []))
        for name, value in service["environment"].items():
            assert "PASS" not in name or value.startswith("${PHYLODB_PASSWORD:?")
    assert {"healthcheck", "volumes"} <= SERVICES["db"].keys()


def test_the_site_is_not_given_the_superuser():
    site = SERVICES["site"]
    assert make_url(site["environment"]["PHYLODB_DB"]).username == "phylodb_site"
    assert "PHYLODB_PASSWORD" not in yaml.dump(site)
    assert site["depends_on"] == {"site-role": {"condition": "service_completed_successfully"}}


def test_the_sites_role_reads_and_cannot_make_itself_write(db, db_url, databases, tmp_path):
    role, password, server = (
        f"site_{uuid.uuid4().hex}",
        tmp_path / "password",
        conninfo_to_dict(db_url),
    )
    script = (ROOT / "docker" / "site-role.sh").read_text().replace("phylodb_site", role)
    environment = {f"PG{name.upper()}": value for name, value in server.items()}
    environment["PGDATABASE"] = server["dbname"]
    environment["PATH"] = f"{programs.programs_for(None).folder}:{os.defpath}"
    try:
        for _ in range(2):
            subprocess.run(["sh", "-c", script, "sh", password], env=environment, check=True)
        db.import_files(["((a,b),c);"], "run")
        url = make_url(db_url).set(username=role, password=password.read_text())
        with phylodb.connect(url.render_as_string(False)) as site:
            assert site.summary("run").samples == 1
        with psycopg.connect(url.render_as_string(False)) as site:
            site.execute("SET TRANSACTION READ WRITE")
            with pytest.raises(psycopg.errors.InsufficientPrivilege):
                site.execute("DELETE FROM collection")
    finally:
        stock.execute(db, f"DROP OWNED BY {role}")
        databases.execute(f"DROP ROLE {role}")
