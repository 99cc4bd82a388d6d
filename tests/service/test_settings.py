import os
import re
import subprocess
from pathlib import Path

import pytest

from shadowprice_service.settings import Settings, faults_in_environment, unknown_variables
from tests.support.server import SERVE


def test_settings_come_from_the_environment(monkeypatch):
    for name, value in {"MAX_PERIODS": "12", "API_KEYS": "one-secret, two", "LOG_LEVEL": "WARNING"}.items():
        monkeypatch.setenv(f"SHADOWPRICE_{name}", value)
    settings = Settings()
    assert (settings.max_periods, settings.log_level) == (12, "warning")
    assert [key.get_secret_value() for key in settings.api_keys] == ["one-secret", "two"]
    assert "one-secret" not in repr(settings)
    assert faults_in_environment() == []


@pytest.mark.parametrize(
    ("name", "value", "advice"),
    [
        ("MAX_BODY_BYTES", "64MB", "integer"),
        ("HEAVY_WORKERS", "0", "greater than or equal to 1"),
        ("DEADLINE_SECONDS", "nan", "finite"),
        ("LOG_LEVEL", "loud", "'info'"),
        ("API_KEYS", "", "holds no key"),
        ("API_KEYS", " , ", "holds no key"),
        ("API_KEYS", '["s3cret"]', "no quotes or brackets"),
        ("CORS_ORIGINS", "shop.example/prices", "such as https://"),
        ("ROOT_PATH", "pricing", "starts with a slash"),
        ("API_KEY", "s3cret", "Did you mean SHADOWPRICE_API_KEYS?"),
        ("DEADLINE", "5", "Did you mean SHADOWPRICE_DEADLINE_SECONDS?"),
    ],
)
def test_a_bad_variable_is_named_with_its_remedy(monkeypatch, name, value, advice):
    monkeypatch.setenv(f"SHADOWPRICE_{name}", value)
    (fault,) = faults_in_environment()
    assert fault.startswith(f"SHADOWPRICE_{name}: ")
    assert advice in fault
    assert "s3cret" not in fault


@pytest.mark.parametrize("name", ["PORT", "SERVICE_HOST", "SERVICE_PORT_HTTP", "PORT_80_TCP_ADDR", "URL"])
def test_the_variables_of_a_kubernetes_service_do_not_stop_the_start(monkeypatch, name):
    monkeypatch.setenv(f"SHADOWPRICE_{name}", "1")
    assert (faults_in_environment(), unknown_variables()) == ([], [f"SHADOWPRICE_{name}"])


def test_the_service_does_not_start_with_a_bad_setting():
    environment = os.environ | {"SHADOWPRICE_MAX_PERIODS": "-1"}
    result = subprocess.run([*SERVE, "--port", "0"], env=environment, capture_output=True, text=True, timeout=90)
    assert result.returncode == 2
    assert result.stderr == "SHADOWPRICE_MAX_PERIODS: Input should be greater than or equal to 1.\n"


def test_the_manual_lists_every_setting_with_its_default():
    page = (Path(__file__).parents[2] / "docs" / "operations.md").read_text(encoding="utf-8")
    listed = dict(re.findall(r"^\| `SHADOWPRICE_(\w+)` \| `?([^`|]+?)`? \|", page, re.MULTILINE))
    assert set(listed) == {name.upper() for name in Settings.model_fields}
    assert Settings(**{name.lower(): value for name, value in listed.items() if value != "none"}) == Settings()
