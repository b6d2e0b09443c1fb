from tests.suite.fixtures import bare_machine, built, nothing_of_the_users, run  # noqa: F401
