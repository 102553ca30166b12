"""The quick tests sample one run of a job. `make validate` runs the default, with its repeats."""

from tests import support


def pytest_configure(config):
    support.EFFORT = "quick" if config.option.markexpr == "not validate" else None
