"""Synthetic inputs. A recording depends on them, so add new ones and never edit the old."""

CURVES = {
    "linear": {"intercept": 900, "slope": -40},
    "exponential": {"size": 500, "mean": 7},
    "constant_elasticity": {"elasticity": -2.5, "reference_quantity": 120, "reference_price": 9},
    "logit": {"size": 800, "quality": 3, "sensitivity": 0.35},
    "hybrid": {"size": 2000, "sensitivity": 0.1, "log_sensitivity": 0.6, "link": "logistic"},
    "uniform": {"size": 300, "low": 3, "high": 21},
    "normal": {"size": 400, "mean": 12, "sd": 3},
    "lognormal": {"size": 400, "median": 10, "sigma": 0.4},
    "gamma": {"size": 400, "shape": 4, "scale": 3},
    "weibull": {"size": 400, "shape": 2.5, "scale": 13},
    "valuations": {"values": [5, 7, 9.5, 12, 12, 18], "size": 60},
    "steps": {"prices": [6, 10, 15], "quantities": [90, 60, 20]},
    "table": {"prices": [5, 8, 16], "quantities": [100, 80, 10]},
}
RULES = {
    "bounds": {"min": 5, "max": 9},
    "ladder": {"ladder": [7.5, 11, 14]},
    "step": {"step": 5, "endings": [0.95]},
    "endings": {"endings": [0.49, 0.99]},
    "margin": {"min_margin": 0.75},
    "changes": {"max_increase": 0.1, "max_decrease": 0.2},
}

PRICES = [8, 11, 9, 13, 10, 12, 8, 13, 9, 12, 11, 10]
UNITS = [228, 133, 209, 92, 160, 129, 251, 103, 188, 112, 149, 176]
PROMOTED = [0, 0, 1, 0, 0, 1, 1, 1, 0, 0, 1, 1]

SLOPES = [[-0.6, 0.1], [0.2, -0.3]]
RECIPE = [[1, 0], [1, 2]]

CATALOG = """\
id,model,intercept,slope,size,mean,prices,quantities,cost,current_price,capacity,min_sales,partial_orders,\
min_price,max_price,ladder,step,ending,min_margin,max_increase,max_decrease
007,linear,900,-40,,,,,4,,,,,,,,,,,,
stock,linear,900,-40,,,,,4,12,200,,no,,,,,,,,
floor,linear,900,-40,,,,,4,,,500,,5,20,,,,,,
=ladder,exponential,,,500,7,,,4,,,,,,,7.5|10|14,,,,,
rules,exponential,,,500,7,,,4,9,,,,,,,1,0.99,25%,0.15,0.1
points,steps,,,,,6|10|15,90|60|20,4,,,,,,,,,,,,
loss,linear,900,-40,,,,,30,,,,,,25,,,,,,
bad,linear,900,40,,,,,4,,,,,,,,,,,,
none,linear,900,-40,,,,,4,,,5000,,,,,,,,,
"""
EUROPEAN_CATALOG = "SKU;Intercept;Slope;Cost;Note\ncafé;1.900,5;-40;4,25;x\nthé;800;-30;;y\n"

_ROWS = list(zip(PRICES, UNITS, PROMOTED, strict=True))
HISTORY = "product,price,units,promotion,cost\n" + "".join(
    f"mug,{price},{units},{promoted},4\nbowl,{price + 6},{units // 2 + 5},{promoted},7\nlid,3,{units},{promoted},1\n"
    for price, units, promoted in _ROWS
)
NAMED_HISTORY = "a,b,c,d,e,f,g,h\n" + "".join(
    f"x,{price},{units},{1000 + 10 * price},{7 + promoted},{'yes' if units > 250 else 'no'},{promoted + 1},4\n"
    for price, units, promoted in _ROWS
)
SURVEY = "price,answer\n" + "".join(
    f"{price},{'sure' if person < buyers else 'never'}\n"
    for price, buyers in [(5, 17), (10, 12), (15, 7), (20, 2)]
    for person in range(20)
)
