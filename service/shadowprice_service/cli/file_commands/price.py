"""`shadowprice price`."""

from shadowprice_service.api.files.routes import CATALOG
from shadowprice_service.cli.file_command import FileCommand

COMMAND = FileCommand(
    CATALOG,
    help="Find the best price for each row of a catalogue.",
    doing="Pricing",
    things="rows have a price",
    shown=("id", "price", "price_low", "price_high", "quantity", "profit", "binding"),
    account=lambda prices: [f"{subject}: {text}" for subject, text in prices.describe_summary()],
)
