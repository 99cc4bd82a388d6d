"""The columns of a catalogue, and the engine argument that each one feeds."""

from shadowprice_service.api.common.demand import SCHEMA_OF_MODEL

# For each model, its fields and whether each is required.
FIELDS = {
    model: {name: field.is_required() for name, field in schema.model_fields.items() if name != "model"}
    for model, schema in SCHEMA_OF_MODEL.items()
    if model != "sum"
}
CURVE_COLUMNS = list(dict.fromkeys(name for names in FIELDS.values() for name in names))

TERMS = ("cost", "current_price", "capacity", "min_sales", "partial_orders")
RULES = {
    "min_price": "min",
    "max_price": "max",
    "ladder": "ladder",
    "step": "step",
    "ending": "endings",
    "min_margin": "min_margin",
    "max_increase": "max_increase",
    "max_decrease": "max_decrease",
}
LISTS = ("values", "prices", "quantities", "ladder", "ending")
FRACTIONS = ("min_margin", "max_increase", "max_decrease")

COST_SPELLINGS = ("cost", "unit cost", "cost per unit", "marginal cost", "variable cost", "costs")
_OTHER_SPELLINGS = {
    "id": ("sku", "product id", "item id", "product", "item", "name"),
    "model": ("demand model",),
    "cost": COST_SPELLINGS[1:],
    "min_price": ("minimum price", "price min", "price floor", "floor price", "lowest price"),
    "max_price": ("maximum price", "price max", "price ceiling", "price cap", "highest price"),
    "min_sales": ("minimum sales", "sales floor"),
    "step": ("price step",),
    "ending": ("endings", "price ending"),
    "min_margin": ("minimum margin",),
}
SPELLINGS = {name: (name, *_OTHER_SPELLINGS.get(name, ())) for name in ("id", "model", *CURVE_COLUMNS, *TERMS, *RULES)}

# What a fit writes beside its curves. In a catalogue made that way they need no warning.
FIT_RESULTS = (
    "price",
    "price_low",
    "price_high",
    "quantity",
    "profit",
    "observed_elasticity",
    "observations",
    "warnings",
    "error_code",
    "error",
)
