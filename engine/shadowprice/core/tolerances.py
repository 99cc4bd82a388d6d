"""The tolerances and extremes that more than one module relies on. Tolerances are relative."""

# Two numbers this close differ only by rounding: a quantity meets its limit, or two prices are one.
ROUNDING = 1e-12

# The same after a longer computation, such as an inverse or a sum over many segments.
ACCUMULATED_ROUNDING = 1e-9

# Of two profits this close, the one at the higher price is chosen.
PROFIT_TIE = 5e-14

# A search ends when its proven bound is this close to its profit, well inside the promised 1e-6.
OPTIMALITY_GAP = 1e-7

# These stand in for infinity and 0, and leave room to multiply and divide without overflow.
HUGE = 1e300
TINY = 1e-300

SMALLEST_FLOAT = 5e-324
