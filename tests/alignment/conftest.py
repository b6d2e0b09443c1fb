import pytest

from audiohelix.api.align import align
from tests.alignment.scenes import RATE
from tests.sounds import write


@pytest.fixture
def aligned(tmp_path):
    def run(*recordings, **settings):
        paths = [write(tmp_path / f"{index}.wav", samples, RATE) for index, samples in enumerate(recordings)]
        return align(paths, **settings).files

    return run
