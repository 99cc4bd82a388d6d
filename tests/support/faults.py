"""Requests of known weight, and ways to watch and hold a real server's workers.

A test waits for a state and never for a time, so a slow machine only makes it slower.
"""

import json
import time
from contextlib import contextmanager, suppress

import httpx
import psutil
from prometheus_client.parser import text_string_to_metric_families

PATIENCE_SECONDS = 90
# No proxy, and no loading of certificates for each plain-HTTP request.
_DIRECT = {"trust_env": False, "verify": False}

WIDGET = {"demand": {"model": "linear", "intercept": 10_000, "slope": -800}, "cost": 5}
WIDGET_PRICE = 8.75
SEGMENTS = {"model": "sum", "segments": [{"model": "exponential", "size": 10, "mean": 7}] * 200}
SEGMENTS_PRICE = 7


def batch(count, item=WIDGET):
    return json.dumps({"items": [item] * count}).encode()


# Past the size for the quick lane, but over in a moment.
HEAVY = batch(8_000)
# A long simulation: many seconds on any machine, in little memory. Needs a long deadline to be let in.
ENDLESS_PATH = "/v1/horizon/compare"
ENDLESS = json.dumps(
    {"capacity": 2000, "periods": [{"duration": 1, "demand": WIDGET["demand"]}], "simulation": {"runs": 200_000}}
).encode()


def get(server, path, **options):
    return httpx.get(server.url + path, timeout=PATIENCE_SECONDS, **_DIRECT, **options)


def post(server, path, **options):
    return httpx.post(server.url + path, timeout=PATIENCE_SECONDS, **_DIRECT, **options)


def post_batch(server, body, **options):
    return post(server, "/v1/prices/batch", content=body, **options)


def post_endless(server):
    return post(server, ENDLESS_PATH, content=ENDLESS)


def eventually(condition):
    give_up = time.monotonic() + PATIENCE_SECONDS
    while not (result := condition()):
        assert time.monotonic() < give_up, "the condition never held"
        time.sleep(0.03)
    return result


def total(exposition, name, **labels):
    """The sum of a metric's samples that have these labels."""
    samples = [sample for family in text_string_to_metric_families(exposition) for sample in family.samples]
    return sum(s.value for s in samples if s.name == f"shadowprice_{name}" and labels.items() <= s.labels.items())


def metric(server, name, **labels):
    return total(get(server, "/metrics").text, name, **labels)


def wait_for_jobs(server, count, state, lane="heavy"):
    eventually(lambda: metric(server, "jobs", lane=lane, state=state) == count)


def descendants(server):
    return psutil.Process(server.process.pid).children(recursive=True)


def ready_worker(server, lane):
    """The one worker of a lane that has just one."""

    def find():
        with suppress(psutil.Error):
            if metric(server, "workers", lane=lane) == 1:
                return [process for process in descendants(server) if process.cmdline()[-1:] == [lane]]
        return None

    (worker,) = eventually(find)
    return worker


def wait_until_computing(worker, submit):
    """Call `submit`, and return its result once the worker is well into the job."""
    before = worker.cpu_times().user
    result = submit()
    eventually(lambda: worker.cpu_times().user > before + 0.1)
    return result


def is_gone(process):
    try:
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@contextmanager
def frozen(worker):
    """Whatever job this worker is given lasts until the block ends."""
    worker.suspend()
    try:
        yield
    finally:
        with suppress(psutil.NoSuchProcess):
            worker.resume()
