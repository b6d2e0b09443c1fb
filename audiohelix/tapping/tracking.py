"""The default matcher: align taps with notes while following the tempo.

Cell (tap, note) holds the cheapest path that puts that tap on that note, the tempo that it has come to
and the note where it began. A tempo is the logarithm of tapped time over written time. Every step uses
up a tap, so a row depends only on the two before it, and its cells are computed many at once.
"""

from concurrent.futures import ThreadPoolExecutor

import numpy as np

from audiohelix.common.compiling import compiled, inlined
from audiohelix.common.parallel import core_count
from audiohelix.tapping.melodies import Collection

# The costs of a path.
MISTIMING = 4.5  # for each unit of an interval's log ratio to what the tempo predicts,
WORST_MISTIMING = np.float32(6.0)  # and at most this, so that one pause does not end a match
MISSED_NOTE = np.float32(2.5)
EXTRA_TAP = np.float32(3.5)
MISPLACED_TAP = np.float32(3.0)
UNUSED_TAP = np.float32(2.3)  # before the path or after it
LATE_START = 4.5  # anywhere but on a part's first note
OTHER_TEMPO = np.float32(6.0)  # for each unit of the final tempo,
WORST_TEMPO = np.float32(3.0)  # and at most this, since a file's own tempo may be arbitrary

# Intervals shorter than this, in seconds, say more about the hand than about the tune.
UNSTEADY = 0.25
# People cut long notes short: one of n times the usual length weighs n ** -0.3.
LONG_NOTE_EXPONENT = -0.3
# The tempo takes up this share of each error, and more while few intervals are known.
TEMPO_GAIN = 0.25
LARGEST_PULL = np.float32(0.6)

Number = np.float32
Path = tuple[Number, Number, Number]
"""Cost, tempo and first note."""
Row = tuple[np.ndarray, np.ndarray, np.ndarray]
"""The same for every note. The compiler vectorises three arrays, but not the rows of one."""
Rows = tuple[Row, Row, Row, Row]
Note = tuple[Number, Number, Number]
"""Log time since the note before and since the one before that, and the weight of a mistiming."""
Step = tuple[Number, Number, Number, Number]
"""Log length, cost of mistiming, tempo gain, and the largest error that moves the tempo."""

_NEVER = np.float32(1e9)
_ZERO = np.float32(0)
# Next to nothing for any real error, and still too much for one of `_NEVER`.
_LENIENT = 1e-4
# Parts are taken together up to this many notes, for the rows to stay in the processor's cache.
_BLOCK = 2048
_NOTES_A_TASK = 100_000
_SIGNATURE = "void(f4[:, ::1], i8[::1], f4[:, :, ::1], f4[::1], i8[:, ::1])"
_NO_PLACES = np.empty((0, 2), np.int64)


class TempoTracker:
    def __init__(self, collection: Collection) -> None:
        self._bounds = collection.note_bounds
        usual = [np.median(np.diff(part.onsets)) for part in collection.parts]
        one, two = collection.intervals(1), collection.intervals(2)
        length = np.clip(np.nan_to_num(one) / np.repeat(usual, np.diff(self._bounds)), 1, 8)
        start = np.where(np.isnan(one), 0, LATE_START)
        columns = [np.log(one), np.log(two), length**LONG_NOTE_EXPONENT, start]
        self._notes = np.nan_to_num(np.array(columns, np.float32), nan=float(_NEVER), copy=False)

    def score(self, taps: np.ndarray) -> np.ndarray:
        """For each part, exp(-cost per interval): 1 for an exact rhythm, from the start and in tempo."""
        fit_parts, steps = compiled(_fit_parts, _SIGNATURE), _tap_steps(taps)
        costs = np.empty(len(self._bounds) - 1, np.float32)

        def fit_share(begin: int, stop: int) -> None:
            fit_parts(self._notes, self._bounds[begin : stop + 1], steps, costs[begin:stop], _NO_PLACES)

        cuts = np.linspace(0, len(costs), 2 + self._bounds[-1] // _NOTES_A_TASK).astype(int)
        with ThreadPoolExecutor(core_count()) as pool:
            list(pool.map(fit_share, cuts[:-1], cuts[1:]))
        return np.exp(-costs.astype(float) / (len(taps) - 1))

    def locate(self, taps: np.ndarray, part: int) -> tuple[int, int]:
        """The first and last note of the best path in a part, from 0."""
        cost, place = np.empty(1, np.float32), np.empty((1, 2), np.int64)
        compiled(_fit_parts, _SIGNATURE)(
            self._notes, self._bounds[part : part + 2], _tap_steps(taps), cost, place
        )
        return int(place[0, 0]), int(place[0, 1])


def _tap_steps(taps: np.ndarray) -> np.ndarray:
    """A `Step` to each tap from the one before it, and from the one before that."""
    steps = np.zeros((len(taps), 2, 4), np.float32)
    for back in (1, 2):
        lengths = taps[back:] - taps[:-back]
        known = np.arange(len(lengths))
        # The first interval cannot be mistimed: it sets the tempo.
        strictness = np.where(known, MISTIMING / np.hypot(1, UNSTEADY / lengths), _LENIENT)
        pull = np.where(known, LARGEST_PULL, _NEVER)
        gain = np.maximum(TEMPO_GAIN, 1 / (known + 1))
        steps[back:, back - 1] = np.transpose([np.log(lengths), strictness, gain, pull])
    return steps


@inlined
def _advance(near: Path, far: Path, note: Note, step: Step, penalties: tuple[Number, Number]) -> Path:
    """The cheaper way to reach `note` by `step`: from the note before it, or from the one before that."""
    one, two, weight = note
    length, strictness, gain, pull = step
    strictness *= weight
    near_error, far_error = length - one - near[1], length - two - far[1]
    near_cost = near[0] + penalties[0] + min(abs(near_error) * strictness, _worst_mistiming(one))
    far_cost = far[0] + penalties[1] + min(abs(far_error) * strictness, _worst_mistiming(two))
    error = far_error if far_cost < near_cost else near_error
    cost, tempo, origin = _cheaper((near_cost, near[1], near[2]), (far_cost, far[1], far[2]))
    return cost, tempo + gain * min(max(error, -pull), pull), origin


@inlined
def _worst_mistiming(span: Number) -> Number:
    """A step from one part into the next has no length, and no limit to its cost."""
    return WORST_MISTIMING if span < _NEVER else _NEVER


@inlined
def _cheaper(one: Path, other: Path) -> Path:
    wins = other[0] < one[0]
    return (other[0] if wins else one[0]), (other[1] if wins else one[1]), (other[2] if wins else one[2])


@inlined
def _new_row(count: int) -> Row:
    return np.full(count, _NEVER), np.zeros(count, np.float32), np.zeros(count, np.float32)


@inlined
def _path(row: Row, cell: int | np.uint64) -> Path:
    return row[0][cell], row[1][cell], row[2][cell]


@inlined
def _fill_row(rows: Rows, notes: np.ndarray, steps: np.ndarray, tap: int, with_origins: bool) -> None:
    """Fill the row of `tap`, and keep for each note the cheapest path so far that ends on it."""
    row, previous, earlier, ended = rows
    single = steps[tap, 0, 0], steps[tap, 0, 1], steps[tap, 0, 2], steps[tap, 0, 3]
    double = steps[tap, 1, 0], steps[tap, 1, 1], steps[tap, 1, 2], steps[tap, 1, 3]
    unused_before = np.float32(UNUSED_TAP * (tap - 1))
    unused_after = np.float32(UNUSED_TAP * (len(steps) - 1 - tap))
    row[0][1] = _NEVER
    for cell in range(notes.shape[1] - 2):
        # Unsigned indices spare the check for negative ones, which would turn loads into gathers.
        two_back, one_back, note = np.uint64(cell), np.uint64(cell + 1), np.uint64(cell + 2)
        written = notes[0, note], notes[1, note], notes[2, note]
        opening = notes[3, one_back] + unused_before if written[0] < _NEVER else _NEVER
        best = opening, single[0] - written[0], np.float32(one_back)
        near, far = _path(previous, one_back), _path(previous, two_back)
        best = _cheaper(best, _advance(near, far, written, single, (_ZERO, MISSED_NOTE)))
        near, far = _path(earlier, one_back), _path(earlier, two_back)
        cost, tempo, origin = _cheaper(best, _advance(near, far, written, double, (EXTRA_TAP, MISPLACED_TAP)))
        total = cost + unused_after + min(OTHER_TEMPO * abs(tempo), WORST_TEMPO)
        if with_origins:
            row[2][note] = origin
            ended[2][note] = origin if total < ended[0][note] else ended[2][note]
        row[0][note], row[1][note], ended[0][note] = cost, tempo, min(total, ended[0][note])


@inlined
def _padded_block(all_notes: np.ndarray, begin: int, stop: int) -> np.ndarray:
    """With one cell before the first note, so that the second has two before it."""
    notes = np.full((len(all_notes), 1 + stop - begin), _NEVER)
    for column in range(len(notes)):
        source, target = all_notes[column, begin:stop], notes[column, 1:]
        for note in range(len(source)):
            target[note] = source[note]
    return notes


@inlined
def _best_endings(notes: np.ndarray, steps: np.ndarray, with_origins: bool) -> Row:
    count = notes.shape[1]
    row, previous, earlier, ended = _new_row(count), _new_row(count), _new_row(count), _new_row(count)
    for note in range(count):
        previous[0][note], previous[2][note] = notes[3, note], note
    for tap in range(1, len(steps)):
        # With a constant, the compiler makes a loop without the origins, which take a third of the time.
        if with_origins:
            _fill_row((row, previous, earlier, ended), notes, steps, tap, True)
        else:
            _fill_row((row, previous, earlier, ended), notes, steps, tap, False)
        row, previous, earlier = earlier, row, previous
    return ended


def _fit_parts(
    notes: np.ndarray, bounds: np.ndarray, steps: np.ndarray, costs: np.ndarray, places: np.ndarray
) -> None:
    """Fill in each part's least cost and, unless `places` is empty, the first and last note of that path."""
    first_part = 0
    while first_part < len(costs):
        begin, stop_part = bounds[first_part], first_part + 1
        while stop_part < len(costs) and bounds[stop_part + 1] - begin <= _BLOCK:
            stop_part += 1
        totals, _, origins = _best_endings(
            _padded_block(notes, begin, bounds[stop_part]), steps, len(places) > 0
        )
        for part in range(first_part, stop_part):
            first = best = 1 + bounds[part] - begin
            for cell in range(first, 1 + bounds[part + 1] - begin):
                best = cell if totals[cell] < totals[best] else best
            costs[part] = totals[best]
            if len(places):
                places[part, 0], places[part, 1] = int(origins[best]) - first, best - first
        first_part = stop_part
