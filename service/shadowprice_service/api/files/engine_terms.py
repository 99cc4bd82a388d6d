"""Between the service's settings and problem documents, and the engine's limits and errors on tables."""

from shadowprice import InvalidColumns, PricingError, TableLimits, spelled
from shadowprice_service.api.problems import FieldError, Refusal
from shadowprice_service.settings import ENV_PREFIX, Settings

SETTING_OF_LIMIT = {"max_rows": "max_file_rows", "max_bytes": "max_body_bytes", "deadline_seconds": "deadline_seconds"}
VARIABLE_OF_LIMIT = {limit: ENV_PREFIX + setting.upper() for limit, setting in SETTING_OF_LIMIT.items()}


def limits_of(settings: Settings) -> TableLimits:
    return TableLimits(**{limit: getattr(settings, setting) for limit, setting in SETTING_OF_LIMIT.items()})


def refusal_of(error: PricingError) -> Refusal:
    if isinstance(error, InvalidColumns):
        errors = [FieldError(pointer=f"/{option}", detail=detail) for option, detail in error.faults.items()]
        refusal = Refusal(error.code, error.detail, errors)
        refusal.columns = error.columns
        return refusal
    error.detail = spelled(error.detail, lambda name: VARIABLE_OF_LIMIT.get(name, name))
    return Refusal.of(error)
