"""Files for the price list's route. The data are synthetic."""

from benchmarks.harness import Load
from tests.support.shops import Habits, Shop

PATH = "/v1/files/reprice"


def loads():
    yield Load("The order lines of 100 products", PATH, Shop(Habits(products=100)).order_lines().write_csv().encode())
    report = Shop(Habits(products=600, weeks=104)).weekly_report()
    yield Load("A weekly report of 600 products", PATH, report.write_csv().encode())
