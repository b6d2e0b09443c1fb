"""Colours, as 8-bit sRGB. They are chosen in OKLCH, where equal steps look equal."""

import numpy as np

Colour = tuple[int, int, int]

PAPER: Colour = (255, 255, 255)
INK: Colour = (28, 32, 41)
MUTED: Colour = (93, 101, 116)
TRACK: Colour = (240, 242, 246)

_GOLDEN_ANGLE = np.pi * (3 - np.sqrt(5))
_OKLAB_TO_CONES = np.array([[1, 0.39634, 0.21580], [1, -0.10556, -0.06385], [1, -0.08948, -1.29149]])
_CONES_TO_RGB = np.array(
    [[4.07674, -3.30771, 0.23097], [-1.26844, 2.60976, -0.34132], [-0.00420, -0.70342, 1.70761]]
)


def css(colour: Colour) -> str:
    return "#{:02x}{:02x}{:02x}".format(*colour)


def rank_colour(rank: int) -> Colour:
    """The colour of a motif, texture or group. Near ranks get hues far apart."""
    return _from_oklch((0.57, 0.66, 0.47)[(rank - 1) // 5 % 3], 0.15, 4.5 + (rank - 1) * _GOLDEN_ANGLE)


def letter_colours(spectra: np.ndarray) -> list[Colour]:
    """Like spectra get like colours: two principal components give the hue, and the third the lightness."""
    x, y, z = _principal_components(spectra).T
    angles = np.arctan2(y, x)
    # Letters crowd in some directions, so the hues are spread part of the way to even spacing.
    even = (np.searchsorted(np.sort(angles), angles) + 0.5) / len(angles) * 2 * np.pi - np.pi
    hues = 0.4 * angles + 0.6 * even + np.radians(270)
    # A dark yellow is mud.
    lightnesses = 0.62 + 0.09 * np.tanh(z) + 0.14 * np.maximum(0, np.cos(hues - np.radians(90))) ** 2
    chromas = 0.1 + 0.09 * np.tanh(np.hypot(x, y))
    return [_from_oklch(*colour) for colour in zip(lightnesses, chromas, hues, strict=True)]


def order_by_colour(spectra: np.ndarray) -> list[int]:
    """The letters' indices, once round the colour wheel."""
    x, y, _ = _principal_components(spectra).T
    return np.argsort(np.arctan2(y, x), kind="stable").tolist()


def loudness_palette() -> list[int]:
    """256 colours from night blue through red to pale yellow, flat, as Pillow takes them."""
    steps = np.linspace(0, 1, 256)
    chromas = np.interp(steps, [0, 0.3, 0.55, 0.8, 1], [0.03, 0.14, 0.19, 0.15, 0.07])
    hues = np.radians(np.interp(steps, [0, 0.25, 0.55, 0.8, 1], [270, 300, 365, 420, 465]))
    stops = zip(0.15 + 0.83 * steps, chromas, hues, strict=True)
    return [channel for stop in stops for channel in _from_oklch(*stop)]


def _principal_components(spectra: np.ndarray) -> np.ndarray:
    """Letters x 3. Half whitened, so that the tilt of the spectrum does not decide everything."""
    scores, sizes, shapes = np.linalg.svd(spectra - spectra.mean(axis=0), full_matrices=False)
    signs = np.sign(shapes[np.arange(len(shapes)), np.abs(shapes).argmax(axis=1)])
    components = (scores * signs * np.sqrt(sizes))[:, :3]
    components = np.pad(components, ((0, 0), (0, 3 - components.shape[1])))
    return components / max(components[:, 0].std(), 1e-9)


def _from_oklch(lightness: float, chroma: float, hue: float) -> Colour:
    cones = _OKLAB_TO_CONES @ (lightness, chroma * np.cos(hue), chroma * np.sin(hue))
    linear = np.clip(_CONES_TO_RGB @ cones**3, 0, 1)
    encoded = np.where(linear < 0.0031308, 12.92 * linear, 1.055 * linear ** (1 / 2.4) - 0.055)
    red, green, blue = (round(255 * channel) for channel in encoded.tolist())
    return red, green, blue
