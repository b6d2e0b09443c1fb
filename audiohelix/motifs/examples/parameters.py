"""The numbers with which `find` steers copies and takes. Distances are those between takes."""

from dataclasses import dataclass


@dataclass(frozen=True)
class ExampleParameters:
    """A spread is how far a type's takes usually lie from their nearest few."""

    noise_db: tuple[int, ...] = (14, 21, 28, 35, 42, 49)  # Depths at which a clip is given the audio's noise.
    same_distance: float = 0.5  # A take this near to an example is its sound, whatever else is known.
    typical_spreads: float = 1.2  # An example claims each type that it lies this near to.
    linked_spreads: float = 1.45  # A claim passes on to a type this near, as a sound may have several.
    max_length_ratio: float = 1.5  # A type of rustles is so loose that only its length keeps an example out.


EXAMPLES = ExampleParameters()
