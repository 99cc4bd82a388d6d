"""The routes that an orchestrator and Prometheus call, and the start and stop that they report."""

import signal
import threading
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from types import FrameType
from typing import Literal

from fastapi import FastAPI, Response
from fastapi.responses import PlainTextResponse
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4
from pydantic import BaseModel, Field

from shadowprice_service.api.problems import Refusal
from shadowprice_service.observability.logs import OUTPUT
from shadowprice_service.observability.metrics import Metrics
from shadowprice_service.pool.lanes import Lanes


class Health(BaseModel):
    """The state of this process."""

    status: Literal["ok"] = Field(description="Always `ok`.")


class Lifecycle:
    def __init__(self, lanes: Lanes) -> None:
        self._lanes = lanes
        self._stopping = False

    @asynccontextmanager
    async def lifespan(self, app: FastAPI) -> AsyncIterator[None]:
        self._notice_sigterm()
        self._lanes.warm_up()
        try:
            yield
        finally:
            self._lanes.close()
            OUTPUT.flush()

    def why_not_ready(self) -> str | None:
        return "This process is stopping." if self._stopping else self._lanes.why_not_ready()

    def _notice_sigterm(self) -> None:
        """ASGI tells an application of a shutdown only once requests have drained, too late for `/readyz`."""
        stop_server = signal.getsignal(signal.SIGTERM)
        if not callable(stop_server) or threading.current_thread() is not threading.main_thread():
            return

        def stop(number: int, frame: FrameType | None) -> None:
            self._stopping = True
            stop_server(number, frame)

        signal.signal(signal.SIGTERM, stop)


def add_probes(app: FastAPI, lifecycle: Lifecycle, metrics: Metrics) -> None:
    @app.head("/healthz", include_in_schema=False)
    @app.get("/healthz", operation_id="health", summary="Liveness", tags=["operations"])
    async def health() -> Health:
        """Answers while the process is alive."""
        return Health(status="ok")

    @app.head("/readyz", include_in_schema=False)
    @app.get("/readyz", operation_id="ready", summary="Readiness", tags=["operations"])
    async def ready() -> Health:
        """Succeeds once workers are up, and until shutdown begins. A full queue does not count against it."""
        if cause := lifecycle.why_not_ready():
            raise Refusal("overloaded", f"{cause} Use another replica, or retry.")
        return Health(status="ok")

    @app.head("/metrics", include_in_schema=False)
    @app.get(
        "/metrics", operation_id="metrics", summary="Metrics", tags=["operations"], response_class=PlainTextResponse
    )
    def exposition() -> Response:
        """Prometheus metrics, summed over the serving processes."""
        return Response(metrics.exposition(), media_type=CONTENT_TYPE_PLAIN_0_0_4)
