"""From prices and units sold to a demand curve, or to the reason why the data cannot give one.

Groups of like size are padded into one array (`panel`) and solved together. One group is the special case.
"""

from shadowprice.estimation.curves.fit import fit_demand, fit_demands
from shadowprice.estimation.curves.results import Candidate, DemandFit, Recommendation
from shadowprice.estimation.curves.work import fit_seconds
from shadowprice.estimation.inference import Estimate

__all__ = ["Candidate", "DemandFit", "Estimate", "Recommendation", "fit_demand", "fit_demands", "fit_seconds"]
