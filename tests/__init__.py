"""A regular package, so that the `tests` package that pyblp installs cannot hide `tests.support`."""
