"""Planted groups are found and told apart, and one cloud has none."""

import numpy as np
import polars as pl
import pytest

from classmaps import ClassMap, InputError


def planted(centre):
    """The first 30 rows are labelled 0, and lie around `centre`."""
    random, y = np.random.default_rng(0), np.arange(900) % 3
    x = random.standard_normal((900, 6)) + 7 * np.eye(6)[y]
    x[:30], y[:30] = centre + random.normal(0, 0.5, (30, 6)), 0
    return x, y


@pytest.mark.parametrize("folds", [None, 5])
def test_a_batch_heads_the_review_list(folds):
    fit = ClassMap("knn", folds=folds).fit(*planted([0, 7, 0, 0, 0, 1.5]))
    assert fit.subgroups().select("kind", "given", "resembles").rows() == [("batch", "0", "1")]
    top = fit.review_list().head(30)
    assert set(top["row"]) == set(range(30)) and set(top["suggested"]) == {"1"}


def test_a_variant_is_described_and_not_called_mislabelled(open_page, tmp_path, no_figures):
    fit = ClassMap("lda", folds=5).fit(*planted([0, 4, 0, 0, 9, 0]))
    (group,) = fit.subgroups().to_dicts()
    assert (group["kind"], group["size"]) == ("variant", 30)
    assert "x5" in group["differs_in"] and group["coincides_with"]
    members = fit.review_list().filter(pl.col("row") < 30)
    assert members.select("subgroup", "verdict", "suggested").unique().rows() == [
        (1, "in a variant", "0")
    ]
    page = open_page(fit.report(tmp_path))
    page.check("#outlines")
    assert "A variant of 30 rows" in page.inner_text("#subgroups")


@pytest.mark.parametrize("draw", ["standard_normal", "lognormal", "laplace"])
def test_one_cloud_has_none(draw):
    y = np.arange(900) % 3
    x = getattr(np.random.default_rng(0), draw)(size=(900, 6)) + 3 * np.eye(6)[y]
    assert ClassMap("lda").fit(x, y).subgroups().is_empty()


def test_no_review_skips_them():
    with pytest.raises(InputError, match="not looked for"):
        ClassMap("lda", review=False).fit(*planted(0)).subgroups()
