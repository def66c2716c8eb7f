"""What the figures draw."""

import io
from itertools import combinations

import numpy as np
import polars as pl
import pytest
from helpers import NASTY, blobs
from scipy.stats import norm

from classmaps import ClassMap, InputError, plots
from classmaps._report.exhibits import canvas


@pytest.fixture(scope="module")
def scores():
    x, y = blobs(600, apart=1)
    x[0] += 50
    return ClassMap("lda").fit(x, y).scores_


def drawn(plot, *arguments, **options):
    figure, ax = canvas()
    assert plot(*arguments, ax=ax, **options) is ax
    figure.savefig(io.BytesIO(), format="png")
    return ax


def test_the_class_map_has_every_member_where_it_belongs(scores):
    ax, members = drawn(plots.class_map, scores, 0), scores.filter(given="0")
    expected = np.column_stack(
        [norm.ppf(0.5 + members["farness"] * (norm.cdf(4) - 0.5)), members["pac"]]
    )
    points = np.vstack([each.get_offsets() for each in ax.collections])
    np.testing.assert_allclose(sorted(points.tolist()), sorted(expected.tolist()))
    assert (
        sum(len(each.get_offsets()) for each in ax.collections if each.get_linewidth()[0] > 0)
        == members["outlier"].sum()
        > 0
    )
    assert [label.get_text() for label in ax.get_xticklabels()] == [
        "0",
        "0.5",
        "0.75",
        "0.9",
        "0.99",
        "0.999",
        "1",
    ]
    assert ax.get_legend().get_window_extent().x0 >= ax.get_window_extent().x1


def test_letters_do_not_overlap_even_on_one_spot(scores):
    heaped = scores.with_columns(pac=pl.lit(1.0), farness=pl.lit(1.0))
    ax = drawn(
        plots.class_map, heaped, "0", marks=dict(zip("abcdefghij", range(0, 30, 3), strict=True))
    )
    boxes = [text.get_window_extent() for text in ax.texts if text.get_text()]
    assert len(boxes) == 10 and not any(a.overlaps(b) for a, b in combinations(boxes, 2))


def test_the_mosaic_has_a_box_for_every_cell(scores):
    for outliers in (False, True):
        cells = scores.select(
            "given", pl.when(~pl.col("outlier") | (not outliers)).then("predicted")
        ).n_unique()
        boxes = drawn(plots.stacked_mosaic, scores, outliers=outliers).collections[0].get_paths()
        assert len(boxes) == cells and min(box.get_extents().height for box in boxes) > 0.003


def test_the_confusion_image_counts(scores):
    texts = drawn(plots.confusion_image, scores).texts
    assert {
        (str(t.get_position()[0]), str(t.get_position()[1]), int(t.get_text())) for t in texts
    } == set(scores.group_by("given", "predicted").len().rows())


def test_the_silhouette_plot_gives_the_mean(scores):
    assert (
        f"{1 - 2 * scores['pac'].mean():.2f}" in drawn(plots.silhouette_plot, scores).get_xlabel()
    )


@pytest.mark.parametrize("trend", ["smooth", "mean", "quantiles"])
def test_a_trend_follows_a_straight_line(scores, trend):
    values = np.linspace(0, 10, scores.height)
    ax = drawn(plots.quasi_residual_plot, scores.with_columns(pac=values / 10), values, trend=trend)
    np.testing.assert_allclose(
        ax.lines[1].get_ydata(), np.array(ax.lines[1].get_xdata()) / 10, atol=1e-6
    )


@pytest.mark.filterwarnings("error:Glyph")
def test_users_text_stays_text_in_every_plot():
    x, y = blobs(160, classes=8, apart=0.5)
    scores = ClassMap("lda").fit(x, np.array(NASTY)[y]).scores_
    for plot in (plots.stacked_mosaic, plots.confusion_image, plots.farness_by_class):
        assert "$x^$" in [label.get_text() for label in drawn(plot, scores).get_xticklabels()]
    drawn(plots.silhouette_plot, scores)
    assert drawn(plots.quasi_residual_plot, scores, x[:, 0], name="$x^$").get_xlabel() == "$x^$"
    assert "_[x](y)|" in [
        t.get_text() for t in drawn(plots.class_map, scores, "_[x](y)|").get_legend().get_texts()
    ]
    assert drawn(plots.gallery, np.ones((1, 8, 8)), captions=["$x^$"]).texts[0].get_text() == "$x^$"


def test_plots_make_their_own_axes_and_explain_mistakes(scores):
    from matplotlib import pyplot

    assert plots.farness_by_class(scores).figure is pyplot.gcf()
    pyplot.close("all")
    with pytest.raises(InputError, match="Use one of '0', '1', '2'"):
        plots.class_map(scores, "cat")
    with pytest.raises(InputError, match="no rows of the split 'test'"):
        plots.stacked_mosaic(scores, split="test")
