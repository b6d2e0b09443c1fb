"""A PWM as the objects of logomaker and Biopython. Both are slow to import, so that waits until here."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    import Bio.motifs
    import logomaker
    from matplotlib.axes import Axes


def to_logomaker(pwm: np.ndarray, letters: str, ax: "Axes | None", style: dict[str, Any]) -> "logomaker.Logo":
    """Heights are bits against equally likely letters, as in the report."""
    import logomaker
    import matplotlib
    import pandas

    shares = pandas.DataFrame(pwm / pwm.sum(axis=1, keepdims=True), columns=list(letters), dtype=float)
    bits = logomaker.transform_matrix(shares, from_type="probability", to_type="information")
    palette = matplotlib.colormaps["tab20"]
    colours = {letter: palette(2 * at % 20 + at // 10 % 2)[:3] for at, letter in enumerate(letters)}
    # logomaker builds a patch for every letter of every column, so those that never occur are left out.
    logo = logomaker.Logo(bits.loc[:, pwm.any(axis=0)], ax=ax, **{"color_scheme": colours} | style)
    logo.ax.set_ylabel("bits")
    return logo


def to_biopython(name: str, pwm: np.ndarray, letters: str, sites: Sequence[str]) -> "Bio.motifs.Motif":
    """Biopython counts the letters of `sites`. Where there are none, the PWM stands for the counts."""
    import Bio.motifs

    if sites:
        motif = Bio.motifs.create(list(sites), alphabet=letters)
    else:
        motif = Bio.motifs.Motif(letters, counts=dict(zip(letters, pwm.T.tolist(), strict=True)))
    motif.name = name
    return motif
