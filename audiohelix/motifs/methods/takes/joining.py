"""Join the parts of a word. Its pauses are like those between the syllables of a song, but few."""

from collections.abc import Sequence

from audiohelix.motifs.methods.takes.cutting import FAINTEST, LONGEST, Cut

_LONGEST_PAUSE = 50
_MOST_PARTS = 6
_SHORTEST_WORD = 35
_CLEAR = 5 * FAINTEST
_FAINT_DB = 33.0


def joined(takes: Sequence[Cut]) -> list[Cut]:
    """Each burst of a few takes as one. Those of a longer burst stay apart."""
    whole = (each for burst in _bursts(takes) for each in ([_whole(burst)] if _is_word(burst) else burst))
    return [each for each in whole if each.weight >= FAINTEST]


def word_weights(takes: Sequence[Cut]) -> tuple[float, float]:
    """The weight of the sound that comes in words, and of all sound."""
    in_words = sum(each.weight for burst in _bursts(takes) if _is_word(burst) for each in burst)
    return in_words, sum(each.weight for each in takes)


def _bursts(takes: Sequence[Cut]) -> list[list[Cut]]:
    """Runs of takes in which no pause outlasts the sound next to it."""
    bursts: list[tuple[int, int, list[Cut]]] = []
    for take in takes:
        start, end, parts = take.start, take.end, [take]
        while bursts and start - bursts[-1][1] < min(
            _LONGEST_PAUSE, max(end - start, bursts[-1][1] - bursts[-1][0])
        ):
            start, earlier_end, earlier = bursts.pop()
            earlier += parts
            end, parts = max(end, earlier_end), earlier
        bursts.append((start, end, parts))
    return [parts for _, _, parts in bursts]


def _is_word(burst: list[Cut]) -> bool:
    whole = _whole(burst)
    main = sum(each.weight > 0.05 * whole.weight for each in burst)
    largest = max(burst, key=lambda each: each.weight)
    # Calls under a passing car are no parts of it.
    beside = sum(
        largest.start < each.start and each.end < largest.end and each.weight > _CLEAR for each in burst
    )
    return (
        _SHORTEST_WORD <= whole.end - whole.start <= LONGEST
        and main <= _MOST_PARTS
        and largest.weight > whole.weight / 4
        and beside < 2
    )


def _whole(burst: list[Cut]) -> Cut:
    height = max(each.height for each in burst)
    heard = [each for each in burst if each.height > height - _FAINT_DB]
    return Cut(
        min(each.start for each in heard),
        max(each.end for each in heard),
        height,
        sum(each.weight for each in burst),
        frozenset().union(*(each.islands for each in burst)),
    )
