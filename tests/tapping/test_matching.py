import numpy as np
import pytest

from audiohelix import InputError
from tests.tapping.tunes import midi, notes, rhythm

PRESETS = ["default", "paper"]


def place(match):
    return match.melody, match.first_note, match.last_note


@pytest.mark.parametrize("preset", PRESETS)
def test_an_exact_opening_scores_one(index, preset):
    best, second = index.query(rhythm(7)[:20], top=2, preset=preset).matches
    assert (best.title, best.score, *place(best)) == ("Tune 7", 1, "07.mid", 1, 20)
    assert second.score < 0.9


@pytest.mark.parametrize("preset", PRESETS)
@pytest.mark.parametrize("seed", range(12))
def test_any_excerpt_at_any_tempo_is_placed(index, preset, seed):
    rng = np.random.default_rng(seed)
    tune, first = rng.integers(40), rng.integers(56)
    excerpt = rhythm(tune)[first : first + 25]
    best = index.query(3 + excerpt * rng.uniform(0.5, 2), preset=preset).matches[0]
    assert place(best) == (f"{tune:02}.mid", first + 1, first + 25)
    assert (best.start, best.end) == pytest.approx((excerpt[0], excerpt[-1]), abs=0.002)


SLIPS = {
    "missed": lambda taps: np.delete(taps, [4, 11, 19]),
    "doubled": lambda taps: np.sort([*taps, *(taps[[4, 11, 19]] + 0.08)]),
    "bouncing": lambda taps: np.sort([*taps, *(taps + 0.01)]),
    "slowing": lambda taps: np.cumsum(np.diff(taps, prepend=0) * np.linspace(0.7, 1.5, len(taps))),
    "pause": lambda taps: taps + 6 * (np.arange(len(taps)) > 14),
}


@pytest.mark.parametrize("slip", SLIPS)
@pytest.mark.parametrize("tune", range(4))
def test_slips_are_borne(index, slip, tune):
    taps = rhythm(tune)[10:40] + np.random.default_rng(tune).normal(0, 0.015, 30)
    assert place(index.query(SLIPS[slip](taps)).matches[0]) == (f"{tune:02}.mid", 11, 40)


def test_taps_may_go_on_after_the_tune_ends(index):
    taps = np.concatenate([rhythm(3)[-25:], rhythm(3)[-1] + 3 + rhythm(99)[:8]])
    assert place(index.query(taps).matches[0]) == ("03.mid", 56, 80)


def test_of_two_tunes_with_the_rhythm_the_one_that_opens_with_it_wins(index_of):
    later = np.concatenate([rhythm(2, 10), 20 + rhythm(1)])
    index = index_of({"a.mid": midi(notes(later)), "b.mid": midi(notes(rhythm(1)))})
    assert [place(match) for match in index.query(rhythm(1)[:20]).matches] == [
        ("b.mid", 1, 20),
        ("a.mid", 11, 30),
    ]


@pytest.mark.parametrize("preset", PRESETS)
def test_a_match_does_not_depend_on_the_other_melodies(index, index_of, preset):
    # The query runs from the end of tune 4 into tune 5, which is its neighbour in the index.
    taps = np.concatenate([rhythm(4)[-12:], rhythm(4)[-1] + 0.5 + rhythm(5)[:12]])
    together = {match.melody: match for match in index.query(taps, top=40, preset=preset).matches}
    for tune in (4, 5, 39):
        (alone,) = index_of({"x.mid": midi(notes(rhythm(tune)))}).query(taps, preset=preset).matches
        among = together[f"{tune:02}.mid"]
        assert (alone.score, *place(alone)[1:]) == (among.score, *place(among)[1:])


def test_a_collection_that_is_shared_among_threads_gives_every_copy_the_same_fit(index_of):
    content = midi(notes(rhythm(1, 3000)))
    index = index_of({f"{copy:02}.mid": content for copy in range(70)})
    matches = index.query(rhythm(1, 3000)[2000:2030], top=100).matches
    assert [place(match) for match in matches] == [(f"{copy:02}.mid", 2001, 2030) for copy in range(70)]


def test_the_papers_substitution_score(index_of):
    """Stretching the last interval by 1.25 changes one of 5 ratios, which then scores 1 + 1 - 1.25."""
    index = index_of({"a.mid": midi(notes([0, 1, 1.5, 3, 3.25, 4.25, 6.25]))})
    assert index.query([0, 1, 1.5, 3, 3.25, 4.25, 6.75], preset="paper").matches[0].score == 4.75 / 5


@pytest.mark.parametrize("setting", [{"top": 0}, {"preset": "x"}, {"detector": "x"}, {"unit": "min"}])
def test_a_bad_setting_is_named(index, setting):
    with pytest.raises(InputError, match=next(iter(setting))):
        index.query_many([rhythm(1)], **setting)
