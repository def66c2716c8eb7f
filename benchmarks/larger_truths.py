"""Overlapping classes, slices and drift: what is found when it is there, and when it is not."""

import os
from pathlib import Path

import numpy as np
import polars as pl
from default import real_noise
from harness import head, row
from mistakes import tuned_logistic
from sklearn.metrics import f1_score
from sklearn.tree import DecisionTreeClassifier
from tables import encoded, keel

from classmaps import ClassMap
from classmaps._findings.drift.comparison import CLASS_SHARES, compare
from classmaps._findings.drift.profile import profile
from classmaps._findings.slices.slices import find_slices
from classmaps._fit.row_sample import RowSample
from classmaps._inputs.building import build
from classmaps._inputs.dataset import RawData
from classmaps._options import Columns

TABLES = 100  # for each rate of false alarms
DRAWS = 20  # for each rate of finding
SPLIT_INTENTS = 4
REAL_ROWS = 2_000
CLEAN = ("vehicle", "segment", "satimage", "penbased", "texture", "optdigits", "letter", "vowel")


def _compared_classes(x, y, *classifier, **options):
    fit = ClassMap(*classifier, **options).fit(x, y)
    return fit, fit._model.found["overlaps"]


def _has_finding(found):
    return bool(found.pairs["indistinguishable"].any() or found.swallowed.height)


def _classes(seed, apart, noise=0.0, is_skewed=False, unequal_spreads=False):
    """Normal classes, of which any two lie `apart`."""
    random = np.random.default_rng(seed)
    classes, rows = random.integers(3, 13), random.choice([300, 1000, 3000])
    shares = 0.7 ** np.arange(classes) if is_skewed else np.ones(classes)
    y = random.choice(classes, rows, p=shares / shares.sum())
    spreads = random.uniform(0.7, 1.4, classes) if unequal_spreads else np.ones(classes)
    x = apart / np.sqrt(2) * np.eye(classes)[y] + spreads[y, None] * random.normal(
        size=(rows, classes)
    )
    return x, np.where(random.random(rows) < noise, random.integers(classes, size=rows), y), random


def overlaps():
    lda = {"classifier": "lda", "folds": 5}
    head("Classes", f"Tables with a finding, of {TABLES}")
    shapes = {
        "overlap a little": {"apart": 3},
        "overlap much": {"apart": 1.5},
        "have 20% random labels": {"apart": 3, "noise": 0.2},
        "differ in size, with 20% random labels": {"apart": 3, "noise": 0.2, "is_skewed": True},
        "differ in size and spread": {"apart": 2.5, "is_skewed": True, "unequal_spreads": True},
        "are pure noise": {"apart": 0},
    }
    for name, shape in shapes.items():
        tables = (_classes(seed, **shape)[:2] for seed in range(TABLES))
        row(name, sum(_has_finding(_compared_classes(*table, **lda)[1]) for table in tables))
    alarms = 0
    for seed in range(TABLES):
        random = np.random.default_rng(seed)
        y = random.choice(5, 1000, p=[0.1, 0.2, 0.4, 0.2, 0.1])
        x = random.normal(size=(1000, 4)) + random.uniform(1, 3) * np.outer(y, [1, 0, 0, 0])
        alarms += _has_finding(_compared_classes(x, y, **lda)[1])
    row("are grades on one scale", alarms)

    split = swallowing = 0
    for seed in range(TABLES):
        x, y, random = _classes(seed, apart=4)
        halved = np.where((y == 0) & (random.random(len(y)) < 0.5), 99, y)
        first = _compared_classes(x, halved, **lda)[1].pairs.row(0)
        split += set(first[:2]) == {"0", "99"} and first[2]
        label = 99 * (seed % 2)  # a class of its own, or nothing but a catch-all
        caught = np.where(random.random(len(y)) < 0.25, label, y)
        swallowing += set(_compared_classes(x, caught, **lda)[1].swallowed["label"]) == {str(label)}
    row("have one split at random: it is found", split)
    row("lose a quarter each to one label: it is found", swallowing)


def real_overlaps():
    from cleanlab.dataset import find_overlapping_classes

    head("Table, with its own labels", "Pairs that cannot be told apart", "Labels that swallow")
    for name in CLEAN:
        x, y = keel(name)
        found = _compared_classes(x[:REAL_ROWS], y[:REAL_ROWS])[1]
        row(name, found.pairs["indistinguishable"].sum(), found.swallowed["label"].n_unique())
    table = real_noise("more/banking77_gpt")
    if table is None:
        print("Left out: REAL_NOISE has no banking77_gpt.parquet.")
        return
    table = table.filter(split="train")
    x, labels = table.select("text"), table["label"].to_numpy()
    print()
    head(
        "Split intent",
        "Rows",
        "Our rank",
        "Cannot be told apart",
        "Other such pairs",
        "Its rows among the first 100",
        "cleanlab's rank",
    )
    for seed, name in enumerate(
        np.random.default_rng(0).permutation(np.unique(labels))[:SPLIT_INTENTS]
    ):
        is_member = labels == name
        is_moved = is_member & (np.random.default_rng(seed).random(len(labels)) < 0.5)
        y = np.where(is_moved, "twin", labels)
        fit, found = _compared_classes(x, y)
        pairs = [set(pair) for pair in found.pairs.select("first", "second").rows()]
        rank = pairs.index({name, "twin"})
        is_found = found.pairs["indistinguishable"][rank]
        classes, codes = np.unique(y, return_inverse=True)
        theirs = find_overlapping_classes(codes, tuned_logistic(x, codes))
        their_pairs = [set(classes[list(pair)]) for pair in theirs.iloc[:, :2].to_numpy()]
        listed = is_member[fit.review_list()["row"][:100]].sum()
        others = found.pairs["indistinguishable"].sum() - is_found
        row(
            name,
            is_member.sum(),
            rank + 1,
            is_found,
            others,
            listed,
            their_pairs.index({name, "twin"}) + 1,
        )


def _people(seed, rows):
    random = np.random.default_rng(seed)
    words = np.array([f"w{number}" for number in range(300)])
    chances = 1 / np.arange(5, 305)
    texts = [
        " ".join(random.choice(words, length, p=chances / chances.sum()))
        for length in random.integers(5, 30, rows)
    ]
    table = pl.DataFrame(random.normal(size=(rows, 8)).round(2), list("abcdefgh")).with_columns(
        age=random.integers(18, 80, rows),
        status=random.choice(["married", "single", "other"], rows, p=[0.35, 0.5, 0.15]),
        region=pl.Series(random.integers(12, size=rows)).cast(pl.String) + "r",
        day=pl.Series(19_700 + random.integers(365, size=rows)).cast(pl.Date),
        text=pl.Series(texts),
    )
    return table, random


def _our_slices(table, is_wrong):
    return find_slices(table, ["text"], is_wrong, np.arange(table.height) % 2) or []


def _trees_slice(table, is_wrong):
    """Each choice of the worst leaves of a tree on all rows. It gets words and lengths too."""
    from sklearn.feature_extraction.text import CountVectorizer

    words = CountVectorizer(binary=True).fit_transform(table["text"]).toarray()
    numbers = table.drop("text").with_columns(
        pl.col("day").cast(pl.Int32), length=table["text"].str.count_matches(" ")
    )
    x = np.hstack([encoded(numbers), words])
    tree = DecisionTreeClassifier(criterion="entropy", max_depth=2, min_samples_leaf=20).fit(
        x, is_wrong
    )
    errors = tree.predict_proba(x)[:, 1]
    return [errors >= least for least in np.unique(errors)[1:]]


def slices():
    planted = {
        "a category": pl.col("status") == "married",
        "a number": pl.col("age") > 70,
        "a category and a number": (pl.col("status") == "married") & (pl.col("age") > 60),
        "a range": pl.col("age").is_between(40, 50),
        "a word": pl.col("text").str.contains(r"\bw40\b"),
        "short texts": pl.col("text").str.count_matches(" ") < 8,
        "two months": pl.col("day").dt.month().is_in([5, 6]),
    }
    head("The slice", "Rows", "Found", "F1 of the first slice", "Of a tree's best leaves")
    for name, rule in planted.items():
        for rows in (1_000, 4_000):
            results = []
            for seed in range(DRAWS):
                table, random = _people(seed, rows)
                inside = table.select(rule).to_series().to_numpy()
                is_wrong = random.random(rows) < np.where(inside, 0.27, 0.07)
                found = _our_slices(table, is_wrong)
                ours = f1_score(inside, found[0].holds) if found else 0
                theirs = max(f1_score(inside, each) for each in _trees_slice(table, is_wrong))
                results.append((bool(found), ours, theirs))
            share, ours, theirs = np.mean(results, axis=0)
            row(name, f"{rows:,}", f"{share:.0%}", f"{ours:.2f}", f"{theirs:.2f}")
    alarms = 0
    for seed in range(4 * TABLES):
        table, random = _people(seed, rows := [300, 1_000, 4_000][seed % 3])
        alarms += bool(_our_slices(table, random.random(rows) < random.uniform(0.03, 0.4)))
    print(f"\nWith errors at random, {alarms} of {4 * TABLES} tables get a slice.")


def _shifted(x, y, old, new):
    """The names of what has drifted."""
    rows = [RawData(x[each], y[each]) for each in (old, new)]
    data = build(*rows, Columns())
    given = data.test.about.group_by("given").len("count")
    return set(
        compare(data.encoding, profile(data), RowSample.of(data.test), given).shifted["column"]
    )


def _drift_sets():
    for name in ("german", "spambase", "satimage"):
        yield name, *keel(name)
    if (table := real_noise("agnews")) is not None:
        yield "agnews", table[:3000].select("text"), table[:3000]["truth"].to_numpy()
    for name in ("scenes", "objects"):
        if (table := real_noise(f"images/{name}")) is not None:
            vectors = np.load(Path(os.environ["REAL_NOISE"], "images", f"{name}.npy"))
            yield name, pl.DataFrame({"vector": vectors.astype(float)}), table["truth"].to_numpy()


def drift():
    head(
        "Set",
        f"Random splits with drift, of {TABLES}",
        f"With one class thrice as likely, of {DRAWS}",
        "Of those, in a column",
    )
    for name, x, y in _drift_sets():
        alarms = found = in_columns = 0
        for seed in range(TABLES):
            random = np.random.default_rng(seed)
            new, old = np.split(random.permutation(len(y)), [[30, 100, 300, len(y) // 2][seed % 4]])
            alarms += bool(_shifted(x, y, old, new))
        for seed in range(DRAWS):
            random = np.random.default_rng(seed)
            weights = np.where(y == random.choice(y), 3, 1)
            new = random.choice(
                len(y), min(500, len(y) // 4), replace=False, p=weights / weights.sum()
            )
            shifted = _shifted(x, y, np.setdiff1d(np.arange(len(y)), new), new)
            found += bool(shifted)
            in_columns += bool(shifted - {CLASS_SHARES})
        row(name, alarms, found, in_columns)
