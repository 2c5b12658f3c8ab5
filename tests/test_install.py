"""Installed outside the checkout, phylodb does its main job. Nothing is downloaded."""

import json
import os
import shutil
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
# As deep as that of the checkout, so that ccache, where there is one, knows the sources.
BUILD_FOLDER = "build-dir=build/wheel"


def run(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.fixture
def source(tmp_path):
    """What a commit of the work tree would hold."""
    if not (shutil.which("git") and (ROOT / ".git").exists()):
        pytest.skip("needs a git checkout")
    listed = run("git", "ls-files", "-z", "--cached", "--others", "--exclude-standard", cwd=ROOT)
    for name in listed.split("\0"):
        if (ROOT / name).is_file():
            (tmp_path / "source" / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, tmp_path / "source" / name)
    return tmp_path / "source"


def wheel(source):
    # By way of the source distribution, so that this is checked too.
    run(sys.executable, "-m", "build", "--no-isolation", "-C", BUILD_FOLDER, cwd=source)
    (built,) = source.glob("dist/*.whl")
    return built


def git_url(source):
    settings = ["user.name=test", "user.email=test@example.invalid", "commit.gpgsign=false"]
    for command in (["init"], ["add", "."], ["commit", "--message", "Test"]):
        run("git", *(word for each in settings for word in ("-c", each)), *command, cwd=source)
    return f"git+{source.as_uri()}"


@pytest.mark.parametrize("packaged", [wheel, git_url])
def test_the_main_job(packaged, source, examples, tmp_path):
    home = tmp_path / "an environment"
    venv.create(home, symlinks=True)
    # It borrows our dependencies. Our own editable install needs a .pth file, so it stays unseen.
    (packages,) = home.glob("lib/*/site-packages")
    (packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    offline = ["--no-index", "--no-deps", "--no-build-isolation", "--ignore-installed"]
    # Debian 12's pip has no -C.
    settings = ["--config-settings", BUILD_FOLDER]
    run(home / "bin/python", "-m", "pip", "install", *offline, *settings, packaged(source))
    shutil.rmtree(source)

    environment = os.environ | {"PHYLODB_DB": str(tmp_path / "my db"), "PYTHONPATH": ""}
    options = {"cwd": tmp_path, "env": environment}
    origin = run(home / "bin/python", "-c", "import phylodb; print(phylodb.__file__)", **options)
    assert Path(origin.strip()).is_relative_to(packages)

    def phylodb(*arguments):
        return json.loads(run(home / "bin/phylodb", *arguments, "--json", **options))

    assert phylodb("import", *examples.glob("*.trees"), "--collection", "demo")["samples"] == 800
    best = phylodb("summary", "demo")["topologies"][0]
    found = phylodb("find", examples / "query.nwk")
    assert (found["key"], found["occurrences"][0]["count"]) == (best["key"], best["count"])
    (result,) = phylodb("near", examples / "query.nwk", "-k", "3")["results"]
    assert [each["isomorphic"] for each in result["neighbours"]] == [True, False, False]


def test_a_compiler_is_asked_for_only_where_there_is_none():
    code = "import backend; print(*backend.get_requires_for_build_wheel())"

    def asks_for_zig(**changes):
        environment = os.environ | {"PYTHONPATH": "core", "CXX": ""} | changes
        return "ziglang" in run(sys.executable, "-c", code, cwd=ROOT, env=environment)

    assert asks_for_zig(PATH="/nowhere")
    assert not asks_for_zig(PATH="/nowhere", CXX="my-compiler")
