"""A simulated review: F after 0, 50 and 200 answers, given from true labels through the Python API.

    python -m benchmarks.review RUN LABELS.csv [--measure files] [--top N] [--widen SECONDS] [--glance N]

The labels have the columns file, start, end and label. The review is made in a copy of the run.

The reviewer is never wrong about a sound that is shown, and knows nothing of the others. It goes through the
motifs by rank, and spends the answers that are left on offers. It draws no site and moves no end, since that
would only copy the labels. One answer is one decision:

- on a motif, from a glance at a few sites that run from its most typical to its least;
- on a proposed split, from such a glance at each half;
- on one offered sound.
"""

import argparse
import csv
import shutil
import statistics
import tempfile
import time
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import islice
from pathlib import Path

import numpy as np

import audiohelix
from audiohelix import Review, Site
from audiohelix.labels.measures import RULES, UNTYPED
from benchmarks.timing import print_table

ANSWERS = (0, 50, 200)
PATIENCE = 2
"""Wrong offers in a row, after which the other motifs have their turn."""


class Truth:
    def __init__(self, path: Path, whole_files: bool, widen: float) -> None:
        self._marks = defaultdict(list)
        with path.open(newline="", encoding="utf-8-sig") as table:
            for row in csv.DictReader(table):
                self._marks[row["file"]].append((float(row["start"]), float(row["end"]), row["label"]))
        self._overlap, self._widen = 0 if whole_files else RULES["types"].overlap or 0, widen

    def label(self, site: Site) -> str:
        spare = max(0, self._widen - (site.end - site.start)) / 2
        start, end = site.start - spare, site.end + spare
        fits = (
            ((min(end, last) - max(start, first)) / (max(end, last) - min(start, first)), label)
            for first, last, label in self._marks[site.file]
        )
        share, label = max(fits, default=(-1, UNTYPED))
        return label if share >= self._overlap else UNTYPED


class Reviewer:
    def __init__(self, review: Review, truth: Truth, glance: int) -> None:
        self._review, self._truth, self._glance = review, truth, glance
        self._named: dict[str, int] = {}
        self._misses: Counter[str] = Counter()
        self.sounds_judged = 0

    def answers(self) -> Iterator[None]:
        """Yields after each."""
        for rank in range(1, len(self._review.run.motifs) + 1):
            yield from self._judge_motif(rank)
        while self._named:
            motifs = self._review.run.motifs
            label = min(
                self._named,
                key=lambda each: (self._misses[each] // PATIENCE, len(motifs[self._named[each] - 1].sites)),
            )
            yield from self._judge_offer(label)

    def _judge_motif(self, rank: int) -> Iterator[None]:
        if not (sites := self._review.run.motifs[rank - 1].sites):
            return
        label, right, share = self._glance_at(sites)
        if share > 1 / 2 and label in self._named:
            self._review.merge(rank, into=self._named[label])
        elif share > 1 / 2:
            self._name(rank, label)
        elif share > 1 / 3 and len(sites) > 2 * self._glance:
            yield
            if not self._judge_split(rank, sites):
                self._place(right, label)
        elif right:
            self._place(right, label)
        yield

    def _judge_split(self, rank: int, sites: Sequence[Site]) -> bool:
        leaving = set(self._review.propose_split(rank))
        halves = [[site for site in sites if (site in leaving) == leaves] for leaves in (False, True)]
        seen = [(half, *self._glance_at(half)) for half in halves]
        pure = [(half, label) for half, label, _, share in seen if share > 1 / 2]
        for half, label in pure:
            self._place(half, label)
        return bool(pure)

    def _judge_offer(self, label: str) -> Iterator[None]:
        if not (offers := self._review.more_like(self._named[label], count=1)):
            del self._named[label]
            return
        heard = self._truth.label(offers[0])
        self.sounds_judged += 1
        self._misses[label] = 0 if heard == label else self._misses[label] + 1
        if heard != label:
            self._review.refuse(self._named[label], offers)
        if heard != UNTYPED:
            self._place(offers, heard)
        yield

    def _glance_at(self, sites: Sequence[Site]) -> tuple[str, list[Site], float]:
        """The commonest label among the sites that are shown, those that have it, and their share."""
        order = sorted(sites, key=lambda site: -site.similarity)
        shown = [order[round(at)] for at in np.linspace(0, len(order) - 1, min(len(order), self._glance))]
        self.sounds_judged += len(shown)
        groups = defaultdict(list)
        for site in shown:
            groups[self._truth.label(site)].append(site)
        groups[UNTYPED] = []
        label = max(groups, key=lambda each: len(groups[each]))
        return label, groups[label], len(groups[label]) / len(shown)

    def _place(self, sites: Sequence[Site], label: str) -> None:
        if label in self._named:
            self._review.accept(self._named[label], sites)
        else:
            self._name(self._review.part(sites), label)

    def _name(self, rank: int, label: str) -> None:
        self._named[label] = rank
        self._review.name(rank, label)


def main() -> None:
    parser = argparse.ArgumentParser(description="A simulated review of a run.")
    parser.add_argument("run", type=Path)
    parser.add_argument("labels", type=Path)
    parser.add_argument("--measure", choices=("types", "files"), default="types", help="as for evaluate")
    parser.add_argument("--top", type=int, help="as for evaluate")
    parser.add_argument("--widen", type=float, help="as for evaluate")
    parser.add_argument("--glance", type=int, default=8, help="how many sites a motif is judged by")
    given = parser.parse_args()
    rules = {"measure": given.measure, "top": given.top, "widen": given.widen}

    rows, seconds = [], []
    with tempfile.TemporaryDirectory() as scratch:
        review = audiohelix.review(shutil.copytree(given.run, Path(scratch, "run")))
        truth = Truth(given.labels, given.measure == "files", given.widen or 0)
        reviewer = Reviewer(review, truth, given.glance)
        answers = reviewer.answers()
        for count in ANSWERS:
            begun = time.process_time()
            for _ in islice(answers, count - len(seconds)):
                seconds.append(time.process_time() - begun)
                begun += seconds[-1]
            score = audiohelix.evaluate(review.run, given.labels, **rules)
            rows.append([len(seconds), reviewer.sounds_judged, f"{score.f_measure:.3f}"])
    print_table(["answers", "sounds judged", "F"], rows)
    print(f"CPU seconds for an answer: median {statistics.median(seconds):.2f}, most {max(seconds):.1f}")


if __name__ == "__main__":
    main()
