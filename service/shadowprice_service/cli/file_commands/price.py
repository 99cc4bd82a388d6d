"""`shadowprice price`."""

from shadowprice_service.api.files.routes import CATALOG
from shadowprice_service.cli.file_command import FileCommand

COMMAND = FileCommand(
    CATALOG,
    help="Find the best price for each row of a catalogue.",
    doing="Pricing",
    things="rows have a price",
    shown=("id", "price", "quantity", "profit", "binding"),
)
