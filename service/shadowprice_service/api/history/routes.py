"""Sales histories, sent as files."""

import shadowprice
from shadowprice_service.api.files.operation import FileOperation
from shadowprice_service.api.history.schemas import HistoryAnswer, write_json

SALES_HISTORY = FileOperation(
    "/v1/files/sales-history",
    shadowprice.fit_history,
    HistoryAnswer,
    name="fit_sales_history",
    summary="Fit demand to a file of past sales",
    description=(
        "Fit a curve to each product, and with a cost recommend a price. The CSV answer is a catalogue.\n\n"
        "The file can hold order lines, which are added up by period, or a row for each period. Columns are found from "
        "their headers and cells, and `used_columns` and `warnings` say what was read as what. A problem document "
        "about the choice of columns lists the file's headers in `columns`."
    ),
    example="product,price,units,cost\nmug,8,131,5\nmug,9,104,5\nmug,10,92,5\nmug,11,70,5\nmug,12,61,5\nmug,13,46,5\n",
    seconds_per_byte=2.5e-7,
    write_json=write_json,
)
