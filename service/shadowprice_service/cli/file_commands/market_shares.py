"""`shadowprice market-shares`."""

from shadowprice_service.api.choices.routes import MARKET_SHARES
from shadowprice_service.cli.choice_display import columns_read, show_fit
from shadowprice_service.cli.file_command import FileCommand

COMMAND = FileCommand(
    MARKET_SHARES,
    help="Fit a logit to market shares. With --products, price a product line.",
    doing="Fitting",
    things="models fitted",
    show=show_fit,
    account=columns_read,
)
