"""A package, so that one named `tests` in some dependency cannot shadow `tests.support`."""
