"""How the binaries are made: MEME is patched and built, and SEG is copied.

The image in `docker/` runs this too, as `python -m audiohelix.suite.recipe [ARCHIVE]`. A change
that alters what a binary does must raise `RECIPE` in `binaries.py`.
"""

import os
import re
import shutil
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path

from filelock import FileLock

from audiohelix.common.errors import ToolError
from audiohelix.common.parallel import core_count
from audiohelix.common.progress import stage
from audiohelix.suite import sources
from audiohelix.suite.binaries import built_folder, is_built, system_seg
from audiohelix.suite.scratch import Scratch

# File, pattern, replacement.
PATCHES: tuple[tuple[str, str, str | Callable[[re.Match[str]], str]], ...] = (
    # Nothing checks this bound, so a larger alphabet would read past the ends of arrays.
    ("src/user.h", r"#define MAXALPH +28", "#define MAXALPH 64"),
    # The archive has these two functions commented out.
    ("src/utils.c", r"^//void (die|myassert)\n.*?^//}$", lambda found: re.sub(r"(?m)^//", "", found[0])),
    # Under clang this would turn each inline function of a header into one definition for each file.
    ("src/utils.h", r"^#define inline$", ""),
    # Logos and the HTML page need files that the archive lacks, and without them a good run exits 1.
    ("src/display.c", r"^ +CL_create1\(.*?\);$", ""),
    ("src/meme.c", r"^ +// generate HTML$.*?(?=^  } // !no_print)", ""),
    # Skip adding zeros for the letters that a column lacks: the same sums, a quarter sooner.
    ("src/subseq7.c", r"^(?=\t  double f = wN \? counts\[i\]\[j\])", "if (wN && !counts[i][j]) continue;\n"),
    # Keep the name of this machine out of meme.xml.
    ("configure", r'(?<=#define HOSTNAME ")`.*?`', ""),
)
CONFIGURE = (
    "--enable-serial",
    "--enable-build-libxml2",
    "--enable-build-libxslt",
    "--disable-shared",
    "--disable-dependency-tracking",
    # Without zlib, the result does not depend on which headers are installed.
    "ac_cv_header_zlib_h=no",
)
# No -march=native, -ffast-math or fused multiply-add: every worker must round alike.
CFLAGS = "-std=gnu89 -fno-common -w -DUNIX -D__USE_FIXED_PROTOTYPES__ -ffp-contract=off -fno-math-errno"
# Folder, optimisation, targets. We feed the XML libraries nothing, so they get the quickest build.
MAKE_STEPS = (
    ("src", "-O0", ("dir.h", "projrel.h")),
    ("src/libxml2", "-O0", ("libxml2.la",)),
    ("src/libxslt", "-O0", ("libxslt.la",)),
    ("src", "-O3", ("fimo", "fasta-get-markov")),
    ("src/parallel", "-O3", ("meme",)),
)
PROGRAMS = ("src/parallel/meme", "src/fimo", "src/fasta-get-markov")
COMPILATIONS = 210
"""About how many files `make` compiles, for the progress bar."""
NO_COMPILER = """Building MEME needs a C compiler and make.
  Debian or Ubuntu: sudo apt-get install gcc libc6-dev make
  macOS:            xcode-select --install
  A cluster:        often `module load gcc`"""


def obstacle() -> str | None:
    """Why the binaries cannot be built here, and what mends that. None if they can."""
    if not _has_compiler() or not shutil.which("make"):
        return NO_COMPILER
    if not system_seg() and not shutil.which("apt-get"):
        return f"SEG is not installed, and there is no apt to fetch it with. {sources.GETTING_SEG}"
    return None


def install(archive: Path | None = None, again: bool = False) -> Path:
    """Build the binaries unless they are there, and return their folder, which appears in one step."""
    folder = built_folder()
    if is_built() and not again:
        return folder
    if archive:
        sources.verify_archive(archive)
    if reason := obstacle():
        raise ToolError(reason)
    folder.parent.mkdir(parents=True, exist_ok=True)
    with FileLock(folder.with_name(f"{folder.name}.lock")), Scratch() as scratch:
        if is_built() and not again:
            return folder
        with stage("Fetching MEME and SEG"):
            source = sources.meme_source(archive, scratch)
            seg = system_seg() or sources.download_seg(scratch)
        patch(source)
        _compile(source, scratch)

        draft = folder.with_name(f"{folder.name}.part")
        shutil.rmtree(draft, ignore_errors=True)
        draft.mkdir()
        for program in PROGRAMS:
            shutil.copy(source / program, draft)
        shutil.copy(seg, draft / "seg")
        shutil.copy(source / "COPYING", draft / "MEME-LICENCE")
        shutil.rmtree(folder, ignore_errors=True)
        draft.rename(folder)
    return folder


def _has_compiler() -> bool:
    """With the C library's headers, which Debian packages apart."""
    words = [*(os.environ.get("CC") or shutil.which("gcc") or "cc").split(), "-E", "-"]
    try:
        return subprocess.run(words, input=b"#include <stdio.h>\n", capture_output=True).returncode == 0
    except OSError:
        return False


def patch(source: Path) -> None:
    for name, pattern, replacement in PATCHES:
        file = source / name
        text, count = re.subn(pattern, replacement, file.read_text("latin-1"), flags=re.M | re.S)
        if not count:
            raise ToolError(f"MEME's {name} does not hold the text that has to be patched: {pattern}")
        file.write_text(text, "latin-1")
    # configure insists on a template for each folder that the archive leaves out.
    wanted = (source / "configure.ac").read_text("latin-1").partition("AC_CONFIG_FILES")[2]
    for makefile in re.findall(r"[\w./-]+/Makefile\b", wanted):
        template = source / f"{makefile}.in"
        template.parent.mkdir(parents=True, exist_ok=True)
        if not template.exists():
            template.touch()


def configure(source: Path, scratch: Scratch) -> None:
    """It insists on a Python, and uv's is on no PATH. It gets a link, as it would split a path at a space."""
    (source / "python").symlink_to(os.path.realpath(sys.executable))
    scratch.call("Configuring MEME", ["sh", "configure", *CONFIGURE, "--with-python=./python"], source)


def _compile(source: Path, scratch: Scratch) -> None:
    with stage("Building MEME", COMPILATIONS) as advance:

        def heard(line: bytes) -> None:
            if b" -c -o " in line:
                advance()

        configure(source, scratch)
        for folder, optimisation, targets in MAKE_STEPS:
            # --old-file keeps make from running autotools again over a difference in file times.
            make = ["make", f"-j{core_count()}", "--old-file=Makefile", "LIBS=-lm"]
            words = [*make, f"CFLAGS={CFLAGS} {optimisation}", *targets]
            scratch.call("Building MEME", words, source / folder, heard)


if __name__ == "__main__":
    print(install(Path(sys.argv[1]) if sys.argv[1:] else None))
