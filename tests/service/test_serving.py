"""What a serving process loads decides how soon it is ready and how large it stays."""

import subprocess
import sys


def modules_after(statements):
    code = f"{statements}\nimport sys; print(*sys.modules)"
    return set(subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split())


def test_the_first_worker_can_start_before_the_slow_imports():
    loaded = modules_after("import shadowprice_service.cli, shadowprice_service.serving")
    assert "shadowprice_service.pool.lanes" in loaded
    assert not loaded & {"numpy", "fastapi", "httpx"}


def test_the_application_loads_without_the_libraries_that_only_workers_need():
    loaded = modules_after("from shadowprice_service.app import create_app; create_app().openapi()")
    assert not loaded & {"polars", "xlrd", "xlsxwriter", "scipy.stats"}
