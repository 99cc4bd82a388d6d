"""`shadowprice choices`."""

from shadowprice_service.api.choices.routes import CHOICES
from shadowprice_service.cli.choice_display import columns_read, show_fit
from shadowprice_service.cli.file_command import FileCommand

COMMAND = FileCommand(
    CHOICES,
    help="Fit a logit to a survey, or to what visitors saw and bought. With --products, price a product line.",
    doing="Fitting",
    things="models fitted",
    show=show_fit,
    account=columns_read,
)
