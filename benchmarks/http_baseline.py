"""The HTTP baseline: a FastAPI route that validates the service's own request schema and computes nothing.

It has its fastest settings: async, a typed answer, and Uvicorn with no access log or proxy headers.
"""

import sys

import uvicorn
from fastapi import FastAPI
from pydantic import BaseModel

from shadowprice_service.api.prices.schemas import OptimalRequest

app = FastAPI()


class Answer(BaseModel):
    price: float


@app.post("/v1/prices/optimal")
async def optimal(request: OptimalRequest) -> Answer:
    return Answer(price=request.cost)


@app.get("/readyz")
async def ready() -> None:
    pass


if __name__ == "__main__":
    port = int(sys.argv[-1])
    uvicorn.run(app, port=port, access_log=False, proxy_headers=False, server_header=False, timeout_keep_alive=75)
