"""Non-negative matrix factorisation under the Itakura-Saito divergence.

Features may be negative, so they are measured from an origin just below the least that was learned from.
"""

import warnings

import numpy as np

_MARGIN = 1e-3
"""Of the features' range. The divergence is infinite at zero."""
_LEARNING_STEPS = 200
_WEIGHING_STEPS = 60


def learn_atoms(frames: np.ndarray, count: int, seed: int) -> tuple[np.ndarray, np.ndarray]:
    """Atoms x features, each of length 1 so that their weights compare, and the origin."""
    from sklearn.decomposition import NMF
    from sklearn.exceptions import ConvergenceWarning

    origin = np.full(frames.shape[1], frames.min() - _MARGIN * np.ptp(frames), np.float32)
    model = NMF(
        count,
        init="random",
        solver="mu",
        beta_loss="itakura-saito",
        max_iter=_LEARNING_STEPS,
        random_state=seed,
    )
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        atoms = model.fit(frames - origin).components_
    return atoms / (np.linalg.norm(atoms, axis=1, keepdims=True) + 1e-9), origin


def weigh(frames: np.ndarray, atoms: np.ndarray, origin: np.ndarray) -> np.ndarray:
    """Frames x atoms, by multiplicative updates.

    scikit-learn starts and stops by all the frames it is given. Here a frame's weights depend on it alone,
    so that one sound is spelled alike in any recording.
    """
    positive = np.maximum(frames - origin, _MARGIN * np.abs(origin) + 1e-6)
    weights = np.repeat(positive.sum(axis=1, keepdims=True) / atoms.sum(), len(atoms), axis=1)
    for _ in range(_WEIGHING_STEPS):
        inverse = 1 / (weights @ atoms + 1e-9)
        weights *= (positive * inverse**2) @ atoms.T / (inverse @ atoms.T + 1e-20)
    return weights
