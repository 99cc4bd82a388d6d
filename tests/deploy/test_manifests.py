"""The compose and Kubernetes files fit their schemas, each other and the service's defaults."""

import itertools
import re
import subprocess
import sys
import tomllib
from pathlib import Path

import kubernetes_validate
import pytest
import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from shadowprice_service.settings import Settings
from tests.support.client import Api

ROOT = Path(__file__).parents[2]
COMPOSE = yaml.safe_load((ROOT / "docker-compose.yml").read_text())
NGINX = (ROOT / "deploy" / "nginx.conf").read_text()
DOCKERFILE = (ROOT / "Dockerfile").read_text()
KUBERNETES = {path.stem: yaml.safe_load(path.read_text()) for path in sorted(ROOT.glob("deploy/kubernetes/*.yaml"))}
POD = KUBERNETES["deployment"]["spec"]["template"]
(CONTAINER,) = POD["spec"]["containers"]
DEFAULTS = Settings()


def test_the_compose_file_fits_the_compose_specification(tmp_path):
    def check(path):
        command = [sys.executable, "-m", "check_jsonschema", "--builtin-schema", "vendor.compose-spec", path]
        return subprocess.run(command, capture_output=True, text=True)

    result = check(ROOT / "docker-compose.yml")
    assert result.returncode == 0, result.stdout + result.stderr
    (tmp_path / "bad.yml").write_text(yaml.dump({"services": {"api": {"replica": 2}}}))
    assert "'replica'" in check(tmp_path / "bad.yml").stdout


@pytest.mark.parametrize("name", KUBERNETES)
def test_each_manifest_fits_the_kubernetes_schema(name):
    manifest = KUBERNETES[name]
    kubernetes_validate.validate(manifest, "1.35", strict=True)
    with pytest.raises(kubernetes_validate.ValidationError):
        kubernetes_validate.validate(manifest | {"spec": manifest["spec"] | {"replica": 2}}, "1.35", strict=True)


def test_the_kubernetes_objects_point_at_each_other():
    deployment, service = KUBERNETES["deployment"], KUBERNETES["service"]["spec"]
    assert service["selector"] == deployment["spec"]["selector"]["matchLabels"] == POD["metadata"]["labels"]
    assert service["ports"][0]["targetPort"] == CONTAINER["ports"][0]["name"]
    assert KUBERNETES["autoscaler"]["spec"]["scaleTargetRef"]["name"] == deployment["metadata"]["name"]
    assert "cpu" in CONTAINER["resources"]["requests"], "the autoscaler measures against it"


def test_every_file_uses_the_images_port():
    port = int(re.search(r'"--port", "(\d+)"', DOCKERFILE)[1])
    assert CONTAINER["ports"][0]["containerPort"] == port
    assert f"server api:{port} " in NGINX
    assert f"listen {COMPOSE['services']['proxy']['ports'][0].rpartition(':')[2]};" in NGINX


def test_the_probes_are_real_routes(api):
    for probe in "startupProbe", "readinessProbe", "livenessProbe":
        assert api.get(CONTAINER[probe]["httpGet"]["path"]).status_code == 200


def test_the_image_does_not_run_as_root():
    assert int(re.search(r"^USER (\d+)", DOCKERFILE.rpartition("FROM ")[2], re.MULTILINE)[1]) > 0


def settings_from(variables):
    return Settings(**{name.removeprefix("SHADOWPRICE_").lower(): value for name, value in variables})


API = COMPOSE["services"]["api"]
IN_COMPOSE = settings_from(entry.split("=") for entry in API["environment"] if "=" in entry)
IN_KUBERNETES = settings_from((entry["name"], entry["value"]) for entry in CONTAINER["env"])
SERVING_PROCESS_BYTES = 200 * 2**20


def test_the_proxys_limits_leave_room_for_the_services_own():
    assert int(re.search(r"client_max_body_size (\d+)m", NGINX)[1]) * 2**20 == DEFAULTS.max_body_bytes
    assert int(re.search(r"proxy_read_timeout (\d+)s", NGINX)[1]) > DEFAULTS.deadline_seconds


@pytest.mark.parametrize(
    ("settings", "grace_seconds", "memory"),
    [
        (IN_COMPOSE, int(API["stop_grace_period"][:-1]), API["deploy"]["resources"]["limits"]["memory"]),
        (IN_KUBERNETES, POD["spec"]["terminationGracePeriodSeconds"], CONTAINER["resources"]["limits"]["memory"]),
    ],
    ids=["compose", "kubernetes"],
)
def test_a_container_has_the_time_and_memory_that_the_service_allows_itself(settings, grace_seconds, memory):
    assert grace_seconds > settings.drain_seconds + settings.deadline_seconds
    heavy = settings.heavy_workers * settings.max_worker_bytes
    quick = settings.quick_workers * settings.max_quick_worker_bytes
    held = 2 * settings.max_held_bytes  # Bodies, and answers.
    assert heavy + quick + held + SERVING_PROCESS_BYTES <= int(re.fullmatch(r"(\d+)(g|Gi)", memory)[1]) * 2**30


def test_the_advertised_scraping_works_with_keys_set():
    assert POD["metadata"]["annotations"]["prometheus.io/scrape"] == "true"
    with Api(api_keys="a-key", open_metrics=IN_KUBERNETES.open_metrics) as api:
        assert api.get("/metrics").status_code == 200


def test_every_dependency_is_pinned():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    requirements = [*project["dependencies"], *itertools.chain(*project["optional-dependencies"].values())]
    pins = dict(line.split("==") for line in (ROOT / "constraints.txt").read_text().splitlines())
    pins = {canonicalize_name(name): version for name, version in pins.items()}
    for requirement in map(Requirement, requirements):
        assert pins[canonicalize_name(requirement.name)] in requirement.specifier, requirement
