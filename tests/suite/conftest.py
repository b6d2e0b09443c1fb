from tests.suite.fixtures import archive, bare_machine, empty_index, run  # noqa: F401
