"""Crowds' votes, beside crowd-kit and cleanlab. REAL_NOISE names the folder with the sets."""

import time
from pathlib import Path

import numpy as np
import polars as pl
from default import real_noise
from harness import blobs, head, row
from mistakes import labelled_sets, tuned_logistic
from scipy.stats import spearmanr

from classmaps import ClassMap

SETS = ("images/scenes", "images/objects", "music", "books")
FEWEST_VOTES = 20  # of an annotator whose accuracy is compared


def _crowd_kit(votes, objects):
    """The labels of the majority, of Dawid and Skene, and of their model with one coin."""
    from crowdkit.aggregation import DawidSkene, MajorityVote, OneCoinDawidSkene

    table = votes.rename({"row": "task", "annotator": "worker"}).to_pandas()
    models = (MajorityVote(), DawidSkene(), OneCoinDawidSkene())
    return [model.fit_predict(table).loc[range(objects)].to_numpy() for model in models]


def _crowdlab(votes, x):
    """Two rounds, each with its consensus and its annotators' qualities."""
    from cleanlab.multiannotator import get_label_quality_multiannotator, get_majority_vote_label

    wide = votes.to_pandas().pivot(index="row", columns="annotator", values="label")
    labels = get_majority_vote_label(wide, verbose=False)
    for _ in range(2):
        probabilities = tuned_logistic(pl.DataFrame(x), labels)
        found = get_label_quality_multiannotator(
            wide, probabilities, verbose=False, return_detailed_quality=False
        )
        labels = found["label_quality"]["consensus_label"].to_numpy()
        yield labels, found["annotator_stats"]["annotator_quality"].to_dict()


def _rank_correlation(estimates, votes, truth):
    is_right = pl.Series(votes["label"].to_numpy() == truth[votes["row"]])
    true = votes.with_columns(right=is_right).group_by("annotator").agg(pl.mean("right"), pl.len())
    true = true.filter(pl.col("len") >= FEWEST_VOTES)
    return spearmanr([estimates[name] for name in true["annotator"]], true["right"]).statistic


def real():
    head(
        "Set",
        "Right: ours",
        "Majority",
        "crowd-kit",
        "CROWDLAB",
        "Annotators' ranks: ours",
        "CROWDLAB",
        "Wrong consensus labels: expected",
        "True",
    )
    results = []
    for name, table, x, _ in labelled_sets(SETS):
        classes, truth = np.unique(table["truth"].cast(pl.String), return_inverse=True)
        numbers = {label: number for number, label in enumerate(classes)}
        votes = real_noise(f"votes/{Path(name).name}").sort("row")
        votes = votes.with_columns(pl.col("label").cast(pl.String).replace_strict(numbers))
        rows = votes["row"].to_numpy()
        fit = ClassMap().fit(x[rows], votes["label"], ids=rows, annotators=votes["annotator"])
        ours = fit.scores_["consensus"].cast(int).to_numpy()
        majority, *of_crowd_kit = _crowd_kit(votes, len(truth))
        rounds = list(_crowdlab(votes, x))

        contenders = [[ours], [majority], of_crowd_kit, [labels for labels, _ in rounds]]
        right = [max((labels == truth).mean() for labels in each) for each in contenders]
        accuracies = dict(fit.annotators().select("annotator", "accuracy").rows())
        ranks = [
            _rank_correlation(accuracies, votes, truth),
            max(_rank_correlation(quality, votes, truth) for _, quality in rounds),
        ]
        results.append(right + ranks)
        expected = (1 - fit.scores_["confidence"]).sum()
        shares = (f"{value:.3f}" for value in results[-1])
        row(Path(name).name, *shares, f"{expected:.0f}", (ours != truth).sum())
    if results:
        row("mean", *(f"{value:.3f}" for value in np.mean(results, axis=0)), "", "")


def second_votes():
    """Each object keeps one of its votes, and a growing number of them a second."""
    counts = (0, 29, 30, 60, 100, 300)
    head("Set", "Wrong labels", *(f"Expected with {count}" for count in counts))
    for name, table, x, _ in labelled_sets(SETS):
        votes = real_noise(f"votes/{Path(name).name}").sample(fraction=1, shuffle=True, seed=0)
        votes = votes.with_columns(turn=pl.int_range(pl.len()).over("row"))
        first = votes.filter(turn=0).sort("row")
        wrong = first["label"].cast(pl.String) != table["truth"].cast(pl.String)
        expected = []
        for count in counts:
            cast = pl.concat([first, votes.filter(turn=1).head(count)])
            rows = cast["row"].to_numpy()
            fit = ClassMap().fit(x[rows], cast["label"], ids=rows, annotators=cast["annotator"])
            expected.append(f"{fit.scores_['suspicion'].sum():.0f}")
        row(Path(name).name, wrong.sum(), *expected)


def _processor_seconds(*data, **more):
    start = time.process_time()
    ClassMap("lda", folds=5).fit(*data, **more)
    return time.process_time() - start


def million(objects=200_000, each=5, annotators=2_000):
    """A row for each vote, against the same objects with the first vote as their label."""
    x, truth = blobs(objects, columns=20)
    random = np.random.default_rng(0)
    rows = np.repeat(np.arange(objects), each)
    who = (random.integers(annotators, size=(objects, 1)) + np.arange(each)).ravel() % annotators
    is_careful = random.random(len(rows)) < random.uniform(0.5, 1, annotators)[who]
    y = np.where(is_careful, truth[rows], random.integers(10, size=len(rows)))
    _processor_seconds(x[:1000], truth[:1000])  # imports
    alone = _processor_seconds(x, y[::each], ids=np.arange(objects))
    voted = _processor_seconds(x[rows], y, ids=rows, annotators=who)
    head("Objects", "One label each", f"{len(y):,} votes", "Ratio")
    row(f"{objects:,}", f"{alone:.1f} s", f"{voted:.1f} s", f"{voted / alone:.2f}")
