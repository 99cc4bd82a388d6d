"""The package works from a wheel, outside the checkout. The wheel is built from just what the Dockerfile copies."""

import json
import os
import re
import shutil
import subprocess
import sys
import sysconfig
import zipfile
from pathlib import Path

import pytest

from tests.support.faults import HEAVY, WIDGET, WIDGET_PRICE, get, post, post_batch, ready_worker
from tests.support.server import serving

ROOT = Path(__file__).parents[2]
DOCKERFILE = (ROOT / "Dockerfile").read_text()
ENVIRONMENT = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}


def run(*command, folder):
    result = subprocess.run(command, cwd=folder, env=ENVIRONMENT, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    source = tmp_path_factory.mktemp("source")
    for line in re.findall(r"^COPY (?!--from)(.+) \S+$", DOCKERFILE, re.MULTILINE):
        for name in line.split():
            assert f"!{name}" in (ROOT / ".dockerignore").read_text().splitlines()
            (shutil.copytree if (ROOT / name).is_dir() else shutil.copy)(ROOT / name, source / name)
    run(sys.executable, "-m", "build", "--wheel", "--no-isolation", folder=source)
    return next(source.glob("dist/*.whl"))


@pytest.fixture(scope="module")
def installed(wheel, tmp_path_factory):
    """A fresh environment with the wheel in it. It borrows the dependencies, so that nothing is downloaded."""
    home = tmp_path_factory.mktemp("installed")
    run(sys.executable, "-m", "venv", "--without-pip", home, folder=home)
    python = home / "bin" / "python"
    run(sys.executable, "-m", "pip", "--python", python, "install", "--no-deps", "--no-index", wheel, folder=home)
    # A folder named in a .pth file does not have its own .pth files read, so the editable install stays out.
    next(home.glob("lib/*/site-packages")).joinpath("borrowed.pth").write_text(sysconfig.get_path("purelib"))
    return home


def test_the_wheel_holds_every_file_of_both_packages_and_nothing_else(wheel):
    sources = {
        path.relative_to(ROOT / folder).as_posix()
        for folder in ("engine", "service")
        for path in (ROOT / folder).rglob("*")
        if path.is_file() and "__pycache__" not in path.parts
    }
    with zipfile.ZipFile(wheel) as archive:
        assert {name for name in archive.namelist() if ".dist-info/" not in name} == sources


def test_the_installed_command_serves_from_any_folder(installed, tmp_path):
    (tmp_path / "numpy.py").write_text("raise SystemExit('a file in the current folder was imported')")
    with serving(
        command=(installed / "bin" / "shadowprice", "serve"), environment=ENVIRONMENT, folder=tmp_path
    ) as server:
        assert post(server, "/v1/prices/optimal", json=WIDGET).json()["price"] == WIDGET_PRICE
        assert post_batch(server, HEAVY).json()["succeeded"] == 8_000
        assert get(server, "/docs").is_success
        assert str(ROOT / "service") not in ready_worker(server, "heavy").environ()["PYTHONPATH"].split(os.pathsep)


def test_the_images_health_check_tells_a_ready_service_from_a_stopping_one(installed):
    _, *arguments = json.loads(re.search(r"HEALTHCHECK[^[]+(\[.+\])", DOCKERFILE)[1])
    command = (installed / "bin" / "shadowprice", "serve")
    with serving(command=command, environment=ENVIRONMENT, drain_seconds=600, warm_workers=False) as server:
        check = [sys.executable, *(part.replace("8000", server.url.rpartition(":")[2]) for part in arguments)]
        try:
            assert subprocess.run(check).returncode == 0
            server.process.terminate()
            assert subprocess.run(check).returncode == 1
        finally:
            server.process.kill()
