import pytest

from audiohelix import events
from tests.events.scenes import write_scene


@pytest.fixture(scope="session")
def yard(tmp_path_factory):
    """The run on a scene of barks and knocks, and their true onsets."""
    folder = tmp_path_factory.mktemp("yard")
    truth = write_scene(folder / "yard.wav", {"bark": 6, "knock": 11})
    return events(folder / "yard.wav", folder / "run", runner="local"), truth
