"""The measures of the benchmarks. Each suits one kind of labels, and docs/evaluate.md defines them."""

from bisect import bisect_left, bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, combinations_with_replacement, groupby
from typing import Literal, NamedTuple

from audiohelix.common.errors import InputError
from audiohelix.labels.marks import Mark
from audiohelix.labels.score import Evaluation, class_score, close_pairs, score_marks

Measure = Literal["onsets", "types", "files", "sounds", "words", "phrases"]

UNTYPED = "?"
"""The label of a sound that was marked, and given no class."""

_SAME_PLACE = 0.5
_LONGEST_WORDING = 100
_FEWEST_SYLLABLES, _MOST_PHRASES = 3, 10


@dataclass(frozen=True)
class Rules:
    overlap: float | None = None
    """The share of the time that either covers which a site and an event must both cover."""
    top: int | None = None
    """How many motifs are scored, by rank."""
    min_events: int = 1
    """A rarer class is not scored."""


RULES: dict[Measure | None, Rules] = {
    None: Rules(),
    "onsets": Rules(None, 12, 10),
    "types": Rules(0.3, 50, 10),
    "files": Rules(0.3, 50, 10),
    "sounds": Rules(0.5),
    "words": Rules(0.5, 100, 10),
    "phrases": Rules(None, 50),
}


def measured(
    measure: Measure | None, events: Sequence[Mark], sites: Sequence[Mark], window: float, rules: Rules
) -> Evaluation:
    """`sites` are those of the top motifs."""
    if measure == "words":
        result = _words(events, sites, rules)
    elif measure == "phrases":
        result = _phrases(events, sites)
    elif measure == "sounds":
        result = _sounds(events, sites, rules)
    else:
        if measure == "files":
            sites = _as_whole_files(events, sites)
        if measure in ("types", "files"):
            sites = _for_the_best_motif(sites)
        result = score_marks(events, sites, window, rules.overlap, _common(events, rules, bool(measure)))
    return replace(result, measure=measure, window=window, overlap=rules.overlap)


def widened(sites: Iterable[Mark], seconds: float) -> Iterator[Mark]:
    for site in sites:
        spare = max(0, seconds - (_end(site) - site.start)) / 2
        yield site._replace(start=site.start - spare, end=_end(site) + spare)


def _common(events: Sequence[Mark], rules: Rules, has_untyped: bool = True) -> set[str]:
    sizes = Counter(event.label for event in events if not (has_untyped and event.label == UNTYPED))
    if not (common := {label for label, size in sizes.items() if size >= rules.min_events}):
        raise InputError(f"No class has {rules.min_events} events or more. Ask for fewer with --min-events.")
    return common


def _sounds(events: Sequence[Mark], sounds: Sequence[Mark], rules: Rules) -> Evaluation:
    marks, found = ([each._replace(label="1") for each in side] for side in (events, sounds))
    matched = score_marks(marks, found, 0, rules.overlap).classes[0]
    score = class_score("sound", None, len(events), len(sounds), matched.hits)
    return Evaluation((score,), score.precision, score.recall, score.f_measure, 0, (), found=score.recall)


def _as_whole_files(events: Sequence[Mark], sites: Sequence[Mark]) -> list[Mark]:
    takes = {event.file: event for event in events}
    if len(takes) < len(events):
        ((file, count),) = Counter(event.file for event in events).most_common(1)
        raise InputError(f"The measure 'files' needs one label for each file, and {file!r} has {count}.")
    places = {(site.label, site.file): site for site in sites}
    return [
        takes.get(file, site._replace(start=0, end=1))._replace(label=rank)
        for (rank, file), site in places.items()
    ]


def _for_the_best_motif(sites: Sequence[Mark]) -> list[Mark]:
    pairs = zip(*(side.tolist() for side in close_pairs(sites, sites, 0, _SAME_PLACE)[:2]), strict=True)
    outranked = {one for one, other in pairs if int(sites[other].label) < int(sites[one].label)}
    return [site for number, site in enumerate(sites) if number not in outranked]


class _Place(NamedTuple):
    """The events that a site holds, by their numbers in the text."""

    wording: tuple[str, ...]
    events: tuple[int, ...]


class _Text:
    """The events of all recordings, in order of time."""

    def __init__(self, events: Iterable[Mark]) -> None:
        self.events = sorted(events, key=lambda event: (event.file, event.start))
        self._starts = [(event.file, event.start) for event in self.events]
        self._reached = list(accumulate(((event.file, _end(event)) for event in self.events), max))

    def around(self, site: Mark) -> list[int]:
        first = bisect_left(self._reached, (site.file, site.start))
        near = range(first, bisect_right(self._starts, (site.file, _end(site))))
        return [
            at for at in near if _end(self.events[at]) > site.start and self.events[at].start < _end(site)
        ]

    def occurrences(self, wordings: Iterable[tuple[str, ...]], merged: bool) -> Counter[tuple[str, ...]]:
        wanted = set(wordings)
        lengths, counts = set(map(len, wanted)), Counter[tuple[str, ...]]()
        for _, own in groupby(self.events, lambda event: event.file):
            labels = tuple(event.label for event in own)
            labels = _merged(labels) if merged else labels
            runs = (labels[at : at + length] for length in lengths for at in range(len(labels) - length + 1))
            counts.update(run for run in runs if run in wanted)
        return counts


def _words(events: Sequence[Mark], sites: Sequence[Mark], rules: Rules) -> Evaluation:
    text, common = _Text(events), _common(events, rules)

    def places(site: Mark) -> Iterator[_Place]:
        near = text.around(site)
        for first, last in combinations_with_replacement(near if len(near) <= _LONGEST_WORDING else [], 2):
            start, end = text.events[first].start, _end(text.events[last])
            shared, covered = (
                min(end, _end(site)) - max(start, site.start),
                max(end, _end(site)) - min(start, site.start),
            )
            wording = tuple(word.label for word in text.events[first : last + 1])
            if shared >= (rules.overlap or 0) * covered and UNTYPED not in wording:
                yield _Place(wording, tuple(range(first, last + 1)))

    motifs = {
        rank: (len(own), [place for site in own for place in places(site)]) for rank, own in _by_motif(sites)
    }
    weights = [_end(word) - word.start if word.label in common else 0 for word in text.events]
    return _by_wording(text, motifs, weights, merged=False)


def _phrases(events: Sequence[Mark], sites: Sequence[Mark]) -> Evaluation:
    text = _Text(event for event in events if event.label != UNTYPED)

    def place(site: Mark) -> _Place:
        middles = ((at, (text.events[at].start + _end(text.events[at])) / 2) for at in text.around(site))
        held = tuple(at for at, middle in middles if site.start < middle < _end(site))
        return _Place(_merged(text.events[at].label for at in held), held)

    motifs: dict[int, tuple[int, list[_Place]]] = {}
    for rank, own in _by_motif(sites):
        long = [each for each in map(place, own) if len(each.wording) >= _FEWEST_SYLLABLES]
        if 2 * len(long) > len(own) and len(motifs) < _MOST_PHRASES:
            motifs[rank] = len(own), long
    return _by_wording(text, motifs, [1] * len(text.events), merged=True)


def _by_wording(
    text: _Text, motifs: dict[int, tuple[int, list[_Place]]], weights: Sequence[float], merged: bool
) -> Evaluation:
    """A motif stands for its commonest wording, if it has that twice. Each has a size, and its places."""
    right = {}
    for rank, (_, places) in motifs.items():
        votes = defaultdict(set)
        for wording, events in places:
            votes[wording].add(events)
        best = max(votes, key=lambda each: (len(votes[each]), 0 if merged else len(each)), default=())
        if len(votes[best]) > 1:
            right[rank] = best, votes[best]
    said = text.occurrences((wording for wording, _ in right.values()), merged)
    covered = {event for _, places in right.values() for events in places for event in events}
    precision = sum(len(places) for _, places in right.values()) / max(
        1, sum(size for size, _ in motifs.values())
    )
    recall = sum(weights[event] for event in covered) / (sum(weights) or 1)
    return Evaluation(
        classes=tuple(
            class_score(
                " ".join(wording),
                rank,
                max(said[wording], len(places)),
                max(motifs[rank][0], len(places)),
                len(places),
            )
            for rank, (wording, places) in right.items()
        ),
        precision=precision,
        recall=recall,
        f_measure=2 * precision * recall / (precision + recall or 1),
        window=0,
        unpaired_motifs=tuple(rank for rank in motifs if rank not in right),
        found=len(covered) / max(1, len(text.events)),
    )


def _by_motif(sites: Sequence[Mark]) -> list[tuple[int, list[Mark]]]:
    motifs = defaultdict(list)
    for site in sites:
        motifs[int(site.label)].append(site)
    return sorted(motifs.items())


def _merged(labels: Iterable[str]) -> tuple[str, ...]:
    return tuple(label for label, _ in groupby(labels))


def _end(mark: Mark) -> float:
    return mark.start if mark.end is None else mark.end
