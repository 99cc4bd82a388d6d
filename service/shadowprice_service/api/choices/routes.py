"""Choices and market shares, sent as files."""

import shadowprice
from shadowprice_service.api.choices.schemas import ChoiceFitAnswer
from shadowprice_service.api.files.operation import FileOperation

_ANSWER = (
    "\n\nThe answer's `nests` can be posted to `/v1/products/nested-logit` and its equilibrium. The CSV answer has a "
    "row for each recommended price, or without those for each parameter."
)

CHOICES = FileOperation(
    "/v1/files/choices",
    shadowprice.fit_choices,
    ChoiceFitAnswer,
    summary="Fit a logit to a survey, or to what visitors saw and bought",
    description="The file has a row for each product on offer in each situation." + _ANSWER,
    example=(
        "visit,product,price,chosen\n1,mug,4,1\n1,cup,5,0\n2,mug,6,0\n2,cup,4,1\n3,mug,7,0\n3,cup,8,0\n4,mug,5,0\n"
        "4,cup,6,1\n5,mug,5,0\n5,cup,7,0\n6,mug,8,0\n6,cup,5,1\n7,mug,3,1\n7,cup,7,0\n"
    ),
    seconds_per_byte=1.3e-7,
)

MARKET_SHARES = FileOperation(
    "/v1/files/market-shares",
    shadowprice.fit_market_shares,
    ChoiceFitAnswer,
    summary="Fit a logit to market shares",
    description="The file has a row for each product in each market. With `owner`, prices imply costs." + _ANSWER,
    example=(
        "market,product,owner,price,share\nnorth,mug,Ash,4,0.3\nnorth,cup,Birch,5,0.17\nsouth,mug,Ash,6,0.13\n"
        "south,cup,Birch,4,0.33\nwest,mug,Ash,7,0.11\nwest,cup,Birch,8,0.06\n"
    ),
    seconds_per_byte=7e-8,
)
