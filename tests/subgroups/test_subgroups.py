"""Planted groups are found and told apart, and chance is shown without being asserted."""

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal
from scipy.spatial.distance import cdist

from classmaps import ClassMap, InputError
from classmaps._findings.subgroups.tree import NEIGHBOURS, nodes

BATCH = [0, 7, 0, 0, 0, 1.5]
VARIANT = [0, 4, 0, 0, 9, 0]


def planted(centre):
    """The first 30 rows are labelled 0, and lie around `centre`."""
    random = np.random.default_rng(0)
    y = np.arange(900) % 3
    x = random.standard_normal((900, 6)) + 7 * np.eye(6)[y]
    x[:30] = centre + random.normal(0, 0.5, (30, 6))
    y[:30] = 0
    return x, y


def test_a_node_is_measured_against_its_class_without_itself():
    x = np.random.default_rng(0).standard_normal((150, 3))
    found = nodes(x)
    assert len(found) > 5
    for node in found:
        distances = np.sort(cdist(x[node.members], np.delete(x, node.members, axis=0)))
        np.testing.assert_allclose(node.to_rest, distances[:, :NEIGHBOURS].mean(axis=1))


@pytest.mark.parametrize("folds", [None, 5])
def test_a_batch_gets_the_class_that_it_sits_in(folds):
    fit = ClassMap("knn", folds=folds).fit(*planted(BATCH))
    assert fit.subgroups().select("kind", "given", "resembles").rows() == [("batch", "0", "1")]
    members = fit.review_list().filter(subgroup=1)
    assert set(members["row"]) == set(range(30))
    assert set(members["suggested"]) == {"1"}


def test_a_variant_is_described_and_not_called_mislabelled(open_page, tmp_path, no_figures):
    fit = ClassMap("lda", folds=5).fit(*planted(VARIANT))
    (group,) = fit.subgroups().to_dicts()
    assert (group["kind"], group["size"]) == ("variant", 30)
    assert "x5" in group["differs_in"] and group["coincides_with"]
    members = fit.review_list().filter(pl.col("row") < 30)
    assert members.select("subgroup", "verdict", "suggested").unique().rows() == [
        (1, "in a variant", "0")
    ]
    page = open_page(fit.report(tmp_path))
    page.click("nav a[href='#/subgroups']")
    assert "A variant of 30 rows" in page.inner_text("#subgroups")
    assert page.locator("#subgroups .passes").count() == 1 < page.locator(".group").count()
    page.click("#subgroups button:has-text('Show in the class map') >> nth=0")
    assert page.inner_text("#selection-note") == "30 objects selected"


def test_ten_are_shown_and_only_those_that_pass_are_subgroups(search):
    found = search(*planted(BATCH))
    assert found.shown["candidate"].to_list() == list(range(1, 11))
    assert found.shown["subgroup"].to_list() == [1] + [None] * 9
    assert found.shown["strength"].str.starts_with("strong").equals(found.shown["passes"])
    assert np.bincount(found.candidates)[1:].tolist() == found.shown["size"].to_list()
    assert np.flatnonzero(found.ranks).tolist() == list(range(30))
    assert np.flatnonzero(found.agrees).tolist() == list(range(30))


def test_a_member_of_a_variant_that_is_at_home_in_another_class_does_not_agree(search):
    x, y = planted(VARIANT)
    x[0] = 7 * np.eye(6)[1]
    found = search(x, y)
    assert found.table["kind"].to_list() == ["variant"]
    assert found.ranks[0] == 1
    assert np.flatnonzero(found.agrees).tolist() == list(range(1, 30))


@pytest.mark.parametrize("draw", ["standard_normal", "lognormal", "laplace"])
def test_one_cloud_has_none(draw):
    y = np.arange(900) % 3
    x = getattr(np.random.default_rng(0), draw)(size=(900, 6)) + 3 * np.eye(6)[y]
    assert ClassMap("lda").fit(x, y).subgroups().is_empty()


@pytest.mark.parametrize("wrong", [12, 30, 90])
def test_wrong_labels_strewn_over_a_class_are_no_subgroup(search, wrong):
    y = np.arange(900) % 3
    x = np.random.default_rng(0).standard_normal((900, 6)) + 7 * np.eye(6)[y]
    y[np.flatnonzero(y == 1)[:wrong]] = 0
    assert search(x, y).table.is_empty()


@pytest.mark.parametrize("jitter", [0, 1e-4])
def test_copies_count_once(jitter):
    x, y = planted(7 * np.eye(6)[0])
    x[:11] = VARIANT + np.random.default_rng(1).normal(0, jitter, (11, 6))
    assert ClassMap("lda").fit(x, y).subgroups().is_empty()


def test_rows_beyond_the_sample_join_their_group_whatever_their_order(search):
    random = np.random.default_rng(0)
    y = np.arange(5000) % 2
    x = np.zeros((5000, 48))
    x[:, 1:3] = random.standard_normal((5000, 2)) + 9 * y[:, None]  # the rows' keys miss these
    x[:100, 1:3] = random.normal([20, 5], 0.5, (100, 2))
    y[:100] = 0
    order = random.permutation(5000)
    found = search(x, y)
    shuffled = search(x[order], y[order])
    assert np.flatnonzero(found.ranks == 1).tolist() == list(range(100))
    np.testing.assert_array_equal(shuffled.candidates, found.candidates[order])
    by_position = ["typical_rows", "coincides_with"]
    assert_frame_equal(shuffled.shown.drop(by_position), found.shown.drop(by_position))


def test_a_batch_is_found_among_many_classes(search):
    random = np.random.default_rng(0)
    y = np.arange(60 * 90) % 60
    centres = random.normal(0, 5, (60, 8))
    x = centres[y] + random.standard_normal((len(y), 8))
    farthest = np.linalg.norm(centres - centres[0], axis=1).argmax()
    x[:12] = centres[farthest] + random.normal(0, 0.5, (12, 8))
    y[:12] = 0
    best = search(x, y).table.select("given", "kind", "size", "resembles").row(0)
    assert best == ("0", "batch", 12, str(farthest))


@pytest.mark.parametrize("sizes", [(20, 20), (100, 3), (100, 1, 6)])
def test_small_classes_and_gaps_do_no_harm(search, sizes):
    y = np.repeat(np.arange(len(sizes)), sizes)
    x = np.random.default_rng(0).standard_normal((len(y), 3))
    x[::7, 0] = np.nan
    found = search(x, y)
    assert found.table.is_empty()
    assert not found.candidates[y > 0].any()


@pytest.mark.parametrize("form", ["array", "columns", "vectors"])
def test_no_dimension_of_an_embedding_is_named(search, form):
    x, y = planted(VARIANT)
    x = x @ np.random.default_rng(0).standard_normal((6, 32))
    table = {
        "array": x,
        "columns": pl.DataFrame(x, schema=[f"emb_{j}" for j in range(32)]),
        "vectors": pl.DataFrame({"vector": x}),
    }[form]
    if form != "array":
        table = table.with_columns(site=pl.Series(["north"] * 30 + ["south"] * 870))
    described = search(table, y).shown["differs_in"].drop_nulls().to_list()
    assert described == ([] if form == "array" else ["site is north in 100% against 0%"])


def test_no_review_skips_them():
    with pytest.raises(InputError, match="not looked for"):
        ClassMap("lda", review=False).fit(*planted(0)).subgroups()


def test_a_batch_that_is_not_far_passes_on_its_claim_and_comes_before_a_variant(search):
    random = np.random.default_rng(0)
    y = np.arange(1800) % 3
    x = random.standard_normal((1800, 6)) * np.where(y == 0, 1.5, 1)[:, None] + 4 * np.eye(6)[y]
    batch = np.argsort(np.linalg.norm(x - 5 * np.eye(6)[1], axis=1))[:60]
    y[batch] = 0
    x[:90:3], y[:90:3] = random.normal([0, -9, 0, 0, 9, 0], 0.5, (30, 6)), 0
    found = search(x, y)
    assert found.table["kind"].to_list() == ["batch", "variant"]
    assert (found.ranks[batch] == 1).mean() > 0.8


def test_the_overview_shows_the_best_candidate_and_small_classes_are_named(
    open_page, tmp_path, no_figures
):
    y = np.repeat([0, 1, 2], [200, 200, 12])
    x = np.random.default_rng(0).standard_normal((412, 4)) + 4 * np.eye(4)[y]
    fit = ClassMap("lda").fit(x, y)
    page = open_page(fit.report(tmp_path / "report"))
    assert "in the classes that are large enough to search" in page.inner_text("#checked")
    shown = {card.get_attribute("title") for card in page.locator("#best-group .card").all()}
    assert shown and shown <= {f"row {row}" for row in fit.scores_.filter(candidate=1)["row"]}
    page.click("#best-group a")
    assert "were not searched: '2'" in page.inner_text("#subgroups")
