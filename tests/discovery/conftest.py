from types import SimpleNamespace

import pytest

import audiohelix
from tests.sounds import plant_library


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
