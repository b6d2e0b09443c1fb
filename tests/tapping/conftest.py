import pytest

from audiohelix.api.tap import build_tap_index, load_tap_index
from tests.tapping.tunes import write_tunes


@pytest.fixture(scope="session")
def index_file(tmp_path_factory):
    """An index of `rhythm(0)` to `rhythm(39)`, named 00.mid to 39.mid."""
    folder = tmp_path_factory.mktemp("tapping")
    build_tap_index(write_tunes(folder / "midi", 40), folder / "tunes.index")
    return folder / "tunes.index"


@pytest.fixture(scope="session")
def index(index_file):
    return load_tap_index(index_file)


@pytest.fixture
def index_of(tmp_path):
    """Index the files of a mapping from name to bytes."""

    def build(files, **settings):
        for name, content in files.items():
            (tmp_path / "midi" / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / "midi" / name).write_bytes(content)
        build_tap_index(tmp_path / "midi", tmp_path / "index", **settings)
        return load_tap_index(tmp_path / "index")

    return build
