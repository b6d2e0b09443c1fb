"""Choose a few of many, in the same way each time."""

from typing import Any, TypeVar

import numpy as np

Items = TypeVar("Items", np.ndarray, list[Any], tuple[Any, ...])


def systematic_sample(items: Items, most: int) -> Items:
    """Every nth item from the first, with n as small as leaves at most `most`."""
    return items[:: max(1, -(-len(items) // most))]


def end_to_end_sample(items: np.ndarray, most: int) -> np.ndarray:
    """At most `most` items at even steps, with the first and the last."""
    return items[np.linspace(0, len(items) - 1, min(len(items), most)).astype(int)]


def weighted_sample(weights: np.ndarray, most: int, random: np.random.Generator) -> np.ndarray:
    """Rising indices, drawn without replacement by the method of Efraimidis and Spirakis."""
    return np.sort(np.argsort(random.exponential(size=len(weights)) / weights)[:most])


def golden_sequence(count: int) -> np.ndarray:
    """A low-discrepancy sequence from 0 to 1. Unlike even steps, it never falls in with a steady beat."""
    return np.arange(count) * (5**0.5 - 1) / 2 % 1
