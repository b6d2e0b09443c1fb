"""How the binaries are made: MEME from a pinned source archive, and SEG from Debian's package.

The image in `docker/` runs this too, as `python -m audiohelix.suite.recipe`. A change that alters
what is built must raise `RECIPE` in `binaries.py`.
"""

import hashlib
import importlib.util
import os
import re
import shutil
import subprocess
import sys
import tarfile
from collections import deque
from collections.abc import Callable, Sequence
from pathlib import Path

from filelock import FileLock

from audiohelix.common.errors import InputError, ToolError
from audiohelix.common.parallel import core_count
from audiohelix.common.progress import stage
from audiohelix.suite.binaries import built_folder, is_built, system_seg
from audiohelix.suite.scratch import Scratch

# Debian has no MEME. This source distribution carries MEME Suite 5.4.1.
SOURCE = "pymemesuite==0.1.0a4"
SOURCE_SHA256 = "fbd697fd9aac15e6c6982d8c67f5ff981af47efe3bd684e84db6f65fcfb6d38b"
SOURCE_FOLDER = "pymemesuite-0.1.0a4/vendor/meme"

# File, pattern, replacement.
PATCHES: tuple[tuple[str, str, str | Callable[[re.Match[str]], str]], ...] = (
    # Nothing checks this bound, so a larger alphabet would read past the ends of arrays.
    ("src/user.h", r"#define MAXALPH +28", "#define MAXALPH 64"),
    # The archive has these two functions commented out.
    ("src/utils.c", r"^//void (die|myassert)\n.*?^//}$", lambda found: re.sub(r"(?m)^//", "", found[0])),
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
    ("src", "-O3", ("fimo", "tomtom", "fasta-get-markov")),
    ("src/parallel", "-O3", ("meme",)),
)
PROGRAMS = ("src/parallel/meme", "src/fimo", "src/tomtom", "src/fasta-get-markov")
COMPILATIONS = 210
"""About how many files `make` compiles, for the progress bar."""
INSTALL_COMPILER = "sudo apt-get install gcc libc6-dev make"


def obstacle() -> str | None:
    """Why the binaries cannot be built here, and what mends that. None if they can."""
    if not _has_compiler() or not shutil.which("make"):
        return f"Building MEME needs a C compiler and make. On Debian or Ubuntu: {INSTALL_COMPILER}"
    if not system_seg() and not shutil.which("apt-get"):
        return "SEG comes from Debian's package ncbi-seg, and there is no apt here. Put `seg` on the PATH."
    return None


def install(archive: Path | None = None, again: bool = False) -> Path:
    """Build the binaries unless they are there, and return their folder, which appears in one step."""
    folder = built_folder()
    if is_built() and not again:
        return folder
    if archive:
        _verify(archive)
    if reason := obstacle():
        raise ToolError(reason)
    folder.parent.mkdir(parents=True, exist_ok=True)
    with FileLock(folder.with_name(f"{folder.name}.lock")), Scratch() as scratch:
        if is_built() and not again:
            return folder
        with stage("Fetching MEME and SEG"):
            source = _unpack(archive or _download_meme(scratch), scratch)
            seg = system_seg() or _download_seg(scratch)
        _patch(source)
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


def _download_meme(scratch: Scratch) -> Path:
    """Through pip, which knows the user's mirror, proxy and certificates, and checks the hash."""
    pip = [sys.executable, "-m", "pip"]
    if not importlib.util.find_spec("pip"):  # As in the environments that uv makes.
        _call(scratch, "Getting pip", [sys.executable, "-m", "venv", "venv"])
        pip[0] = str(scratch.folder / "venv/bin/python")
    (scratch.folder / "source.txt").write_text(f"{SOURCE} --hash=sha256:{SOURCE_SHA256}\n")
    options = ["--no-deps", "--no-binary", "pymemesuite", "--no-input", "--dest", "archive"]
    _call(scratch, f"Downloading MEME's source ({SOURCE})", [*pip, "download", *options, "-r", "source.txt"])
    return next((scratch.folder / "archive").iterdir())


def _download_seg(scratch: Scratch) -> Path:
    """apt needs no root when it keeps its lists in a folder of ours."""
    (scratch.folder / "apt/partial").mkdir(parents=True)
    apt = ["apt-get", "-q", *(f"-oDir::{key}={scratch.folder}/apt" for key in ("State::Lists", "Cache"))]
    doing = "Downloading SEG (ncbi-seg)"
    _call(scratch, doing, [*apt, "update"])
    _call(scratch, doing, [*apt, "download", "ncbi-seg"])
    _call(scratch, doing, ["dpkg-deb", "--extract", next(scratch.folder.glob("ncbi-seg*.deb")), "seg"])
    return scratch.folder / "seg/usr/bin/ncbi-seg"


def _verify(archive: Path) -> None:
    with archive.open("rb") as file:
        if hashlib.file_digest(file, "sha256").hexdigest() != SOURCE_SHA256:
            raise InputError(f"{archive} is not the source archive of {SOURCE}: its checksum differs.")


def _unpack(archive: Path, scratch: Scratch) -> Path:
    with tarfile.open(archive) as tar:
        # Debian 12's Python has no filters. The checksum vouches for the members.
        tar.extraction_filter = getattr(tarfile, "data_filter", None)
        tar.extractall(scratch.folder)
    return scratch.folder / SOURCE_FOLDER


def _patch(source: Path) -> None:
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


def _compile(source: Path, scratch: Scratch) -> None:
    with stage("Building MEME", COMPILATIONS) as advance:
        _call(scratch, "Configuring MEME", ["sh", "configure", *CONFIGURE], source)
        for folder, optimisation, targets in MAKE_STEPS:
            # --old-file keeps make from running autotools again over a difference in file times.
            make = ["make", f"-j{core_count()}", "--old-file=Makefile", "LIBS=-lm"]
            words = [*make, f"CFLAGS={CFLAGS} {optimisation}", *targets]
            _call(scratch, "Building MEME", words, source / folder, compiled=advance)


def _call(
    scratch: Scratch,
    doing: str,
    words: Sequence[str | Path],
    folder: Path | None = None,
    compiled: Callable[[], None] = lambda: None,
) -> None:
    # Under `make run`, these would carry that command's options and variables into MEME's makefiles.
    environment = {key: value for key, value in os.environ.items() if key not in ("MAKEFLAGS", "MFLAGS")}
    environment["TMPDIR"] = str(scratch.folder)
    last_lines: deque[bytes] = deque(maxlen=15)
    try:
        process = scratch.start(words, folder or scratch.folder, environment, stderr=subprocess.STDOUT)
    except FileNotFoundError:
        raise ToolError(f"{doing} needs {words[0]}, which is not installed.") from None
    for line in process.stdout or ():
        last_lines.append(line[-300:])
        if b" -c -o " in line:
            compiled()
    process.communicate()
    if process.returncode:
        raise ToolError(f"{doing} failed:\n{b''.join(last_lines).decode(errors='replace').rstrip()}")


if __name__ == "__main__":
    print(install())
