"""Every test has the real binaries, and none reads or fills the user's cache of features."""

import pytest

from tests.suite.fixtures import built, nothing_of_the_users  # noqa: F401


@pytest.fixture(scope="session", autouse=True)
def own_cache(built, tmp_path_factory):  # noqa: F811
    cache = tmp_path_factory.mktemp("cache")
    (cache / built.name).symlink_to(built)
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("AUDIOHELIX_CACHE", str(cache))
        yield cache
