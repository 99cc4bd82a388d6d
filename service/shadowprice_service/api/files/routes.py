"""Catalogues, sent as files."""

from shadowprice import CatalogPrices, price_catalog
from shadowprice_service.api.files.operation import FileOperation
from shadowprice_service.api.files.schemas import CatalogAnswer
from shadowprice_service.api.portfolio.estimate import rules_seconds

CATALOG = FileOperation(
    "/v1/files/catalog",
    price_catalog,
    CatalogAnswer,
    summary="The best price for each row of a file",
    description=(
        "Price a product a row. A bad row fails alone, with its row number.\n\n"
        "The columns are `id`, `model`, that model's fields, `cost`, `capacity`, `min_sales`, `partial_orders`, "
        "`current_price`, `min_price`, `max_price`, `ladder`, `step`, `ending`, `min_margin`, `max_increase`, "
        "`max_decrease`, `tax_rate`, `fee_rate` and `family`. An empty cell is an absent field.\n\n"
        "The part `rules` holds the fields of `/v1/prices/portfolio` but for `items`. The columns `tags` and "
        "`competitor_price` then count too, and a bad row refuses the file."
    ),
    example="id,model,intercept,slope,size,mean,cost\nwidget,linear,10000,-800,,,5\nseat,exponential,,,100,10,2\n",
    seconds_per_byte=7e-8,
    rules_seconds=rules_seconds,
    write_json=CatalogPrices.write_json,
)
