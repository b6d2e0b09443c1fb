from tests.suite.fixtures import bare_machine, run  # noqa: F401
