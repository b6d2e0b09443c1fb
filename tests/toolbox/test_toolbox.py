"""The toolbox against the libraries' own forms of its techniques, and against brute force."""

import librosa
import numpy as np
import pytest
from sklearn.metrics import adjusted_rand_score
from sklearn.neighbors import NearestNeighbors

from audiohelix.toolbox.cluster.graph import normalised_cuts, paris_clusters, snn_graph
from audiohelix.toolbox.cluster.kmeans import spherical_kmeans
from audiohelix.toolbox.distance.cosine import unit_vectors
from audiohelix.toolbox.distance.dtw import dtw_distances
from audiohelix.toolbox.intervals import IntervalSet, non_maximum_suppression
from audiohelix.toolbox.neighbours import ivf_search
from audiohelix.toolbox.segment.endpoints import x_drop_extension

seeds = pytest.mark.parametrize("seed", range(3))


def blobs(seed, count=5, size=60):
    random, labels = np.random.default_rng(seed), np.repeat(np.arange(count), size)
    points = random.normal(size=(count, 16))[labels] + random.normal(0, 0.2, (len(labels), 16))
    return unit_vectors(points).astype(np.float32), labels


@seeds
def test_dtw_without_a_band_is_librosas_symmetric_form(seed):
    ours, theirs = np.random.default_rng(seed).normal(size=(2, 1, 7, 3)).astype(np.float32)
    totals = librosa.sequence.dtw(ours[0].T, theirs[0].T, weights_mul=np.array([2.0, 1, 1]), backtrack=False)
    first = np.linalg.norm(ours[0, 0] - theirs[0, 0])  # librosa counts the first pair once.
    (found,) = dtw_distances(ours, theirs, np.zeros(1, int), np.zeros(1, int), band=7, penalty=0)
    assert found == pytest.approx((totals[-1, -1] + first) / 14, rel=1e-5)


@seeds
def test_the_index_finds_the_true_neighbours(seed):
    points, _ = blobs(seed)
    true = NearestNeighbors(n_neighbors=5).fit(points).kneighbors(points, return_distance=False)
    assert np.array_equal(ivf_search(points, points, 5, list_size=30, probes=3), np.sort(true, axis=1))


@seeds
def test_kmeans_finds_blobs_from_a_point_of_each(seed):
    points, labels = blobs(seed)
    centroids, found = spherical_kmeans(points, points[::60], iterations=2)
    assert adjusted_rand_score(labels, found) == 1
    assert centroids[0] == pytest.approx(unit_vectors(points[:60].mean(axis=0)), abs=1e-5)


@seeds
def test_paris_stops_where_no_edge_is_cut(seed):
    points, labels = blobs(seed)
    nearest = np.argsort(-points @ points.T, axis=1)[:, :13]
    graph = snn_graph(nearest, np.ones(nearest.shape, bool))
    clusters = paris_clusters(graph, min_cut=0, min_size=4)
    assert sorted(sorted(labels[each]) for each in clusters) == [[label] * 60 for label in range(5)]
    cuts, _ = normalised_cuts(graph, clusters, np.tile(np.arange(5), (5, 1)))
    assert cuts == pytest.approx(2 * np.eye(5))


@seeds
def test_an_interval_set_counts_each_frame_once(seed):
    starts, lengths = np.random.default_rng(seed).integers(1, 60, (2, 12))
    held, mask = IntervalSet(), np.zeros(700, bool)
    for start, length in zip(10 * starts[:8], lengths[:8], strict=True):
        held.add(np.array([start]), np.array([start + length]))
        mask[start : start + length] = True
    asked = np.arange(0, 600, 7)
    assert held.covered(asked, asked + 50).tolist() == [mask[at : at + 50].sum() for at in asked]


def test_suppression_keeps_the_earlier_of_two_close_positions():
    assert non_maximum_suppression(np.array([10, 14, 5, -1, 15, 6]), 5).tolist() == [0, 2, 3, 4]


def test_an_extension_crosses_a_short_gap_and_not_a_long_one():
    scores = np.array([9, 9, -1, -1, -1, -1, 1, 1, -1, -1, 2, 2, -1.0])
    assert x_drop_extension(scores, 7, drop=3) == (6, 12)
