"""Every test has the real binaries, and none reads or fills the user's cache of features."""

from contextlib import suppress
from types import SimpleNamespace

import pytest

import audiohelix
from tests.scenes import write_scene
from tests.sounds import plant_library
from tests.spreading import pytest_collection_modifyitems, shared_folder  # noqa: F401
from tests.suite.fixtures import built, nothing_of_the_users  # noqa: F401


@pytest.fixture(scope="session", autouse=True)
def own_cache(built, tmp_path_factory):  # noqa: F811
    """One for all of the suite's processes, so that each loop is compiled once."""
    cache = shared_folder(tmp_path_factory) / "cache"
    cache.mkdir(exist_ok=True)
    with suppress(FileExistsError):
        (cache / built.name).symlink_to(built)
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("AUDIOHELIX_CACHE", str(cache))
        yield cache


@pytest.fixture(scope="session")
def planted(tmp_path_factory):
    """Six files with two tunes each, where they are, and the default run on them. Tests only read it."""
    folder = tmp_path_factory.mktemp("planted")
    truth = plant_library(folder / "sounds")
    run = audiohelix.discover(folder / "sounds", folder / "out")
    return SimpleNamespace(sounds=folder / "sounds", truth=truth, run=run)


@pytest.fixture
def discover(tmp_path):
    """Run on what the test wrote to `sounds/`."""
    return lambda **settings: audiohelix.discover(tmp_path / "sounds", tmp_path / "out", **settings)


@pytest.fixture(scope="session")
def yard(tmp_path_factory):
    """The run on a scene of barks and knocks, and their true onsets."""
    folder = tmp_path_factory.mktemp("yard")
    truth = write_scene(folder / "yard.wav", {"bark": 6, "knock": 11})
    return audiohelix.events(folder / "yard.wav", folder / "run", runner="local"), truth
