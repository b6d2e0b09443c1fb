"""How pytest-xdist spreads the tests over its processes."""

import os

import pytest


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """A file stays in one process, so that its fixtures are made once.

    So do all tests that use the Docker engine, since they count its containers. They are the longest
    group, and go first.
    """
    items.sort(key=lambda item: "engine" not in item.fixturenames)
    for item in items:
        group = "docker" if "engine" in item.fixturenames else item.nodeid.partition("::")[0]
        item.add_marker(pytest.mark.xdist_group(group))


def shared_folder(tmp_path_factory):
    """New for each run of the suite, and the same in all of its processes."""
    own = tmp_path_factory.getbasetemp()
    return own.parent if "PYTEST_XDIST_WORKER" in os.environ else own
