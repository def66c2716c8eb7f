"""Objects of no class, beside both of cleanlab's outlier scores."""

import os
from collections import defaultdict
from importlib.util import find_spec
from itertools import chain, product
from pathlib import Path

import numpy as np
import polars as pl
from default import out_of_fold, real_noise
from harness import head, row
from mistakes import tuned_logistic
from sklearn.metrics import average_precision_score, log_loss, roc_auc_score
from tables import encoded, keel

from classmaps import ClassMap
from classmaps._fit.classify import join_posteriors

SHARE = 0.03
MOST_ROWS = 3_000
ENCODER = "sentence-transformers/all-MiniLM-L6-v2"
TABLES = ("letter", "penbased", "satimage", "segment", "texture", "optdigits")


def _with_strangers(x, truth, is_strange, seed):
    """The features, the labels, and which rows are strangers. Those get a random label."""
    random = np.random.default_rng([seed, 31])
    usual = random.permutation(np.flatnonzero(~is_strange))[:MOST_ROWS]
    strange = random.permutation(np.flatnonzero(is_strange))[: round(SHARE * len(usual))]
    y = np.append(truth[usual], random.choice(truth[usual], len(strange)))
    rows = np.append(usual, strange)
    order = random.permutation(len(rows))
    return x[rows[order]], np.unique(y[order], return_inverse=True)[1], is_strange[rows[order]]


def _without_classes(x, truth, seed):
    """A tenth of the classes, and at least one, give the strangers."""
    classes = np.unique(truth)
    left_out = np.random.default_rng(seed).choice(classes, max(len(classes) // 10, 1), False)
    return _with_strangers(x, truth, np.isin(truth, left_out), seed)


def sets_with_strangers(seed):
    """The kind of data, its name, and what `_with_strangers` gives."""
    if (table := real_noise("more/clinc_oos")) is not None:
        table = table.filter((pl.col("split") == "train") | (pl.col("truth") == "oos"))
        truth = table["truth"].to_numpy()
        yield "texts", "clinc_oos", *_with_strangers(table[["text"]], truth, truth == "oos", seed)
    for name in ("more/banking77_gpt", "agnews"):
        if (table := real_noise(name)) is not None:
            case = _without_classes(table[["text"]], table["truth"].to_numpy(), seed)
            yield "texts", Path(name).name, *case
    for name in ("images/scenes", "images/objects"):
        if (table := real_noise(name)) is not None:
            x = np.load(Path(os.environ["REAL_NOISE"], f"{name}.npy"))
            yield "photos", Path(name).name, *_without_classes(x, table["truth"].to_numpy(), seed)
    for name in TABLES:
        yield "tables", name, *_without_classes(*keel(name), seed)


def _tfidf(texts):
    from sklearn.feature_extraction.text import TfidfVectorizer

    return TfidfVectorizer(sublinear_tf=True, dtype=np.float32).fit(texts)


def _vectors(x):
    if isinstance(x, np.ndarray):
        return x
    return _tfidf(x["text"]).transform(x["text"]).toarray() if "text" in x.columns else encoded(x)


def _by_neighbours(train, new=None):
    """cleanlab's score from features. As with the next, higher is stranger."""
    from cleanlab.outlier import OutOfDistribution

    model = OutOfDistribution()
    of_train = model.fit_score(features=train, verbose=False)
    return -(of_train if new is None else model.score(features=new))


def _by_posteriors(p, y, new=None):
    """cleanlab's scores from probabilities, with each of its settings."""
    from cleanlab.outlier import OutOfDistribution

    for method, adjust in product(("entropy", "least_confidence", "gen"), (False, True)):
        model = OutOfDistribution({"method": method, "adjust_pred_probs": adjust})
        of_train = model.fit_score(pred_probs=p, labels=y, verbose=False)
        yield -(of_train if new is None else model.score(pred_probs=new))


def among_training_rows():
    """Two draws of each set. Of cleanlab's settings, the one with the best mean counts."""
    results = defaultdict(list)
    for kind, name, x, y, is_strange in chain(sets_with_strangers(0), sets_with_strangers(1)):
        fit = ClassMap().fit(x, y)
        ours = np.exp(join_posteriors(fit._run.inputs.classified).log)
        ours = ours[:, np.argsort(fit.classes_.astype(int))]
        scores = [fit.scores_["strangeness"], fit.scores_["overall_farness"]]
        scores.append(_by_neighbours(_vectors(x)))
        scores += _by_posteriors(tuned_logistic(pl.DataFrame(x), y), y)
        scores += _by_posteriors(ours, y)
        found = [average_precision_score(is_strange, each) for each in scores]
        for total in (name, f"all {kind}", "all"):
            results[total].append(found)
    head("Set", "Strangeness", "Farness", "cleanlab: features", "probabilities", "our posteriors")
    settings = np.mean(results["all"], axis=0)[3:].reshape(2, -1)
    best = 3 + settings.argmax(axis=1) + [0, settings.shape[1]]
    for name in sorted(results, key=lambda name: (name.startswith("all"), name == "all")):
        row(name, *(f"{value:.3f}" for value in np.mean(results[name], axis=0)[[0, 1, 2, *best]]))


def _out_of_scope(train, new, encoder):
    """Our two scores of the `new` rows, cleanlab's from features, and its others."""
    from scipy import sparse
    from sklearn.linear_model import LogisticRegression

    y = np.unique(train["truth"], return_inverse=True)[1]
    fit = ClassMap(encoder=encoder).fit(train[["text"]], y)
    scores = fit.score_objects(new[["text"]])
    if encoder:
        both = pl.concat([train, new])
        whole = ClassMap("lda", encoder=encoder, review=False).fit(both[["text"]], both["truth"])
        x, later = np.split(whole._run.result.data.train.features.values, [len(y)])
    else:
        words = _tfidf(train["text"])
        x, later = (words.transform(each["text"]) for each in (train, new))
    models = [LogisticRegression(C=cost, max_iter=300) for cost in (10, 100, 1000)]
    tried = [(model, out_of_fold(model, x, y, "predict_proba")) for model in models]
    model, p = min(tried, key=lambda pair: log_loss(y, pair[1]))
    of_posteriors = _by_posteriors(p, y, model.fit(x, y).predict_proba(later))
    dense = (each.toarray() if sparse.issparse(each) else each for each in (x, later))
    return scores["strangeness"], scores["overall_farness"], _by_neighbours(*dense), *of_posteriors


def out_of_scope():
    if (table := real_noise("more/clinc_oos")) is None:
        print("Left out: REAL_NOISE has no more/clinc_oos.parquet.")
        return
    train = table.filter(pl.col("split") == "train", pl.col("truth") != "oos")
    train = train.sample(MOST_ROWS, seed=0)
    new = table.filter(split="test")
    head("Texts as", "Strangeness", "Farness", "cleanlab: features", "probabilities")
    for name, encoder in {"words": None, "an encoder's vectors": ENCODER}.items():
        if encoder and not find_spec("transformers"):
            print("Left out: the extra `encoders` is not installed.")
            continue
        found = [
            roc_auc_score(new["truth"] == "oos", s) for s in _out_of_scope(train, new, encoder)
        ]
        row(name, *(f"{value:.3f}" for value in (*found[:3], max(found[3:]))))
