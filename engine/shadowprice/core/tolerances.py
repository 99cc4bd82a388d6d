"""The tolerances that more than one module relies on. Each is relative, unless it says otherwise."""

# Two numbers this close differ only by rounding: a quantity meets its limit, or two profits tie.
ROUNDING = 1e-12
