"""The README's examples run as they are written, and the manual's links lead somewhere."""

import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

import audiohelix

ROOT = Path(__file__).parents[1]
README = ROOT / "README.md"


def example(language):
    (block,) = re.findall(rf"^```{language}\n(.*?)^```", README.read_text("utf-8"), re.MULTILINE | re.DOTALL)
    return block


@pytest.fixture
def clone(tmp_path, monkeypatch):
    (tmp_path / "data").symlink_to(ROOT / "data")
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.mark.skipif(not (ROOT / ".venv/installed").exists(), reason="make has not set up this clone")
def test_make_run_finds_the_demo_sounds(tmp_path):
    out = tmp_path / "my results"
    subprocess.run(["make", "--old-file=.venv/installed", "run", f"OUT={out}", "ARGS="], cwd=ROOT, check=True)
    found = sorted((motif.kind, len(motif.sites)) for motif in audiohelix.load_run(out).motifs)
    assert found == [
        *[("copy", count) for count in (6, 8, 8, 8)],
        *[("phrase", count) for count in (3, 9)],
        *[("take", count) for count in (9, 12, 24, 39)],
    ]


def test_the_commands(clone):
    for line in example("sh").splitlines():
        subprocess.run([sys.executable, "-m", *shlex.split(line)], check=True)
    assert len(audiohelix.load_run("out-street").to_dataframe()) >= 8
    assert len(list(clone.glob("out-labels/**/*.selections.txt"))) == 8


def test_the_python(clone, capsys):
    names = {}
    exec(example("python"), names)
    assert len(capsys.readouterr().out.splitlines()) == 8
    assert len(names["sites"]) == 126


@pytest.mark.parametrize("page", [README, *sorted(ROOT.glob("docs/*.md"))], ids=lambda page: page.name)
def test_links(page):
    for path, anchor in re.findall(r"\]\(([^)#:]*)(?:#([^)]*))?\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in {
                re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings
            }


def test_the_page_on_python_has_every_public_name():
    page = (ROOT / "docs/python.md").read_text("utf-8")
    assert [name for name in audiohelix.__all__ if f"`{name}`" not in page] == ["__version__"]
