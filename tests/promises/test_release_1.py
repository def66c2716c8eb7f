"""Programs written against release 1.0.0, using all that its docs/reference.md names.

These keep passing unchanged. A later release's additions get a file of their own.
"""

import shlex
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from helpers import blobs, eventually, finish, launch, scores_in, serving, texts
from matplotlib.figure import Figure
from scipy.spatial.distance import cdist
from sklearn.svm import LinearSVC

import classmaps
from classmaps import ClassMap, InputError, Notice, PairwiseCoupling, flows, plots
from classmaps.flows._serving.server import free_port

X, Y = blobs(90)
P = np.eye(3)[Y] * 0.7 + 0.1
SCORES = ["split", "row", "id", "given", "predicted", "alternative", "pac", "farness"]
SCORES += ["overall_farness", "outlier", "farness_0", "farness_1", "farness_2", "suspicion"]
METHOD = {
    "classifier": "svm", "distance": "subspace", "calibration": "article", "cutoff": 0.9,
    "folds": 2, "pca": 3, "centre": False, "standardise": True, "impute": True, "priors": "equal",
    "covariance": "pooled", "robust": True, "k": 3, "metric": "euclidean", "approximate": True,
    "kernel": "poly", "cost": 2.0, "gamma": 0.3, "degree": 2, "coef0": 1.0, "length": 4,
    "penalty": "ridge", "components": 3, "precomputed": None, "tune": False, "review": False,
    "seed": 1,
}  # fmt: skip
COLUMNS = {
    "ignore": ["p_0", "p_1", "p_2"], "categorical": ["code"], "asymmetric": ["rare"],
    "text": ["note"], "ordinal": {"grade": ["low", "high"]}, "weights": {"column_0": 2},
    "spellings": "merge", "unlabelled": ["?"],
}  # fmt: skip
READING = {"encoding": "utf-8", "decimal": "point", "sheet": None}
TABLE = pl.DataFrame(X).with_columns(
    y=Y,
    key=pl.format("k{}", pl.int_range(90)),
    code=Y % 2,
    rare=(X[:, 0] > 0).astype(int),
    grade=np.where(X[:, 1] > 0, "high", "low"),
    note=pl.Series(texts(90)[0]),
    **{f"p_{g}": P[:, g] for g in range(3)},
)


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch, no_figures):
    monkeypatch.chdir(tmp_path)
    Path("inbox").mkdir()
    for name in ("t.csv", "inbox/a.csv"):
        TABLE.write_csv(name)
    TABLE.write_excel("t.xlsx", worksheet="data")
    np.save("x.npy", X)
    np.save("d.npy", cdist(X, X))
    np.save("images.npy", X.reshape(-1, 2, 2))
    Path("decisions.csv").write_text("row,decision,new_label\n0,relabel,1\n")


def is_right(scores):
    return (scores["given"] == scores["predicted"]).mean() > 0.8


FIT = "analyze t.csv --label y --id key --direct --out out --features x.npy --no-review"
COMMANDS = [
    *(f"{FIT} --classifier {name}" for name in ("auto", "qda", "knn", "tree", "forest")),
    f"{FIT} --classifier lda --priors 0=1,1=2,2=1 --robust --covariance per-class --cutoff 0.9",
    f"{FIT} --classifier qda --priors equal --pca 3 --no-centre --standardise --impute --seed 1",
    f"{FIT} --classifier knn --k 3 --metric euclidean --approximate --no-standardise --centre",
    f"{FIT} --classifier svm --kernel poly --cost 2 --gamma .5 --degree 2 --coef0 1",
    f"{FIT} --classifier svm --components all",
    *(f"{FIT} --classifier svm --kernel {name}" for name in ("linear", "rbf", "sigmoid")),
    *(f"{FIT} --classifier logistic --penalty {name}" for name in ("none", "ridge", "lasso")),
    *(
        f"{FIT} --classifier lda --distance {name}"
        for name in ("mahalanobis", "neighbours", "subspace")
    ),
    *(
        f"{FIT} --classifier lda --calibration {name}"
        for name in ("pooled", "per-class", "article", "conformal")
    ),
    f"{FIT} --classifier knn --tune --folds 3 --review --priors shares",
    f"{FIT} --tune --penalty ridge",
    f"{FIT} --kernel rbf --tune",
    f"{FIT} --features d.npy --precomputed dissimilarity",
    f"{FIT} --probabilities p_ --test t.csv --test-features x.npy --images images.npy "
    "--test-images images.npy --corrections decisions.csv --encoding utf-8 --decimal point",
    "analyze t.xlsx --sheet data --label y --id key --direct --out out --ignore p_0 --ignore p_1 "
    "--categorical code --asymmetric rare --text note --ordinal grade=low,high --weights code=2 "
    "--spellings keep --unlabelled NA --metric gower",
]


@pytest.mark.parametrize("command", COMMANDS)
def test_analyze(command, cli, tmp_path):
    cli(*shlex.split(command))
    scores = scores_in(tmp_path / "out")
    assert scores.columns[: len(SCORES)] == SCORES and is_right(scores)
    for name in ("report.html", "review.csv", "manifest.json", "model"):
        assert (tmp_path / "out" / name).exists()


def test_the_other_commands(cli, server, tmp_path):
    def run(command, status=0):
        return cli(*shlex.split(command), status=status)

    assert classmaps.__version__ in run("--version").out
    run(
        "analyze t.csv --label y --direct --classifier lda --classifier svm "
        "--kernel spectrum --length 3"
    )
    assert (tmp_path / "reports" / "t" / "svm" / "scores.parquet").exists()
    run("analyze t.csv --label y --probabilities p_ --ignore note --workspace w")
    shared = "--label y --id key --probabilities p_ --cutoff 0.9 --encoding utf-8 --decimal point"
    run(f"score w/reports/t/model t.xlsx {shared} --sheet data --no-review --workspace w")
    assert is_right(scores_in(tmp_path / "w" / "reports" / "t-scored"))
    run(f"{FIT} --classifier lda")
    run("score out/model t.csv --features x.npy --review --direct --out new")
    assert is_right(scores_in(tmp_path / "new"))
    watch = f"watch w/reports/t/model inbox {shared} --sheet data --max-outliers 0.5 --max-pac 0.5"
    for more, folder in (
        ("--no-review --workspace w", "w/reports/inbox-history"),
        ("--out h", "h"),
    ):
        run(f"{watch} {more}")
        assert pl.read_parquet(f"{folder}/history.parquet")["rows"].sum() == 90
    run("reproduce spam --cutoff 0.9 --workspace w")
    for name in ("spam/claims.csv", "spam/tables", "spam/figures", "index.html", "claims.csv"):
        assert (tmp_path / "w" / "reports" / name).exists()
    assert "artifacts" in run("cache show --workspace w").out
    assert "0 artifacts" in run("cache prune --older-than 1d --max-size 0 --workspace w").out
    for command in ("reproduce floral-buds mnist book-reviews sweets half-circles", watch):
        assert "Dask" in run(f"{command} --dask nowhere://", 2).err
    for command in ("analyze t.csv --label y", "score out/model t.csv"):
        assert "Dask" in run(f"{command} --dask nowhere://", 2).err


def test_the_flows(server, tmp_path):
    common = {"workspace": "w", "dask": None}
    options = {"method": METHOD, "columns": COLUMNS, "reading": READING, "compare": ["lda"]}
    page = flows.analyze("t.csv", "y", id="key", corrections="decisions.csv", **options, **common)
    assert scores_in(page.parent / "lda")["given"][0] == "1"
    arrays = {"features": "x.npy", "test_features": "x.npy", "images": "images.npy"}
    page = flows.analyze(
        table="t.csv",
        label="y",
        test="t.csv",
        probabilities="p_",
        test_images="images.npy",
        out="a",
        **arrays,
    )
    assert page == tmp_path / "a" / "report.html"
    shared = {"label": "y", "id": "key", "probabilities": "p_", "cutoff": 0.9, "review": False}
    shared |= {"reading": READING, **common}
    assert is_right(
        scores_in(flows.score("a/model", "t.csv", features="x.npy", out="s", **shared).parent)
    )
    model = flows.analyze("t.csv", "y", probabilities="p_", out="b").parent / "model"
    page = flows.watch(
        model=model, folder="inbox", max_outliers=0.5, max_pac=0.5, out="h", **shared
    )
    assert page == tmp_path / "h" / "report.html"
    assert flows.reproduce(["spam"], cutoff=0.9, **common).name == "index.html"


@pytest.mark.posix
def test_serve_and_a_stored_deployment(no_server, tmp_path):
    Path("other.toml").write_text('[schedules.yearly]\nrun = "reproduce"\ncron = "0 6 1 7 *"\n')
    port, options = free_port(), {"env": no_server | {"PREFECT_RUNNER_POLL_FREQUENCY": "1"}}
    flags = ["--schedule", "reproduce", "--name", "once", "--timezone", "Europe/Brussels"]
    with serving(
        port, *flags, "--cron", "0 6 1 7 *", "--config", "other.toml", "--workspace", ".", **options
    ) as api:
        stored = api.get("/deployments/name/analyze/classmaps").json()
        assert stored["entrypoint"] == "classmaps.flows.analyze"
        # As the UI's form of that release sent it: every parameter, and every option of a group.
        absent = ["test", "probabilities", "features", "test_features", "images", "test_images"]
        parameters = dict.fromkeys([*absent, "dask"]) | {
            "table": "t.csv",
            "label": "y",
            "id": "key",
        }
        parameters |= {"compare": [], "corrections": "decisions.csv", "out": "out"}
        parameters |= {"method": METHOD, "columns": COLUMNS, "reading": READING}
        run = api.post(
            f"/deployments/{stored['id']}/create_flow_run", json={"parameters": parameters}
        ).json()
        eventually(lambda: api.get(f"/flow_runs/{run['id']}").json()["end_time"])
        assert api.get(f"/flow_runs/{run['id']}").json()["state_name"] == "Completed"
        assert scores_in(tmp_path / "out")["given"][0] == "1"
        words = ("serve", "--unschedule", "once", *flags, "--interval", "1h")
        assert "already runs" in finish(launch(*words, **options), 2)


def test_the_library(tmp_path):
    frame = TABLE.drop("y", "key")
    assert ClassMap(**METHOD, **COLUMNS).fit(frame, Y).n_features_in_ == frame.width
    fit = ClassMap("auto").fit(
        None, Y, probabilities=P, embeddings=X, ids=TABLE["key"], images=X.reshape(-1, 2, 2)
    )
    assert fit.scores_.columns[: len(SCORES)] == SCORES and list(fit.classes_) == ["0", "1", "2"]
    assert isinstance(fit.notices_, list) and fit.report(folder="r").exists()
    assert {"rank", "row", "given", "suggested", "verdict"} < set(fit.review_list().columns)
    fit.save(folder="m")
    new = ClassMap.load(folder="m").score_objects(
        X=None, y=Y, probabilities=P, embeddings=X, ids=TABLE["key"]
    )
    assert is_right(new) and is_right(
        ClassMap(PairwiseCoupling(LinearSVC(), seed=1)).fit(X=X, y=Y).scores_
    )
    assert issubclass(InputError, ValueError) and issubclass(Notice, Warning)

    scores, colours = fit.scores_, {"0": "red"}
    for plot, more in [
        (plots.class_map, {"label": "0", "cutoff": 0.9, "marks": {"a": 0}, "colours": colours}),
        (plots.stacked_mosaic, {"outliers": False, "colours": colours}),
        (plots.confusion_image, {}),
        (plots.farness_by_class, {"cutoff": 0.9, "colours": colours}),
        (plots.silhouette_plot, {"colours": colours}),
        *(
            (plots.quasi_residual_plot, {"values": X[:, 0], "name": "x", "trend": trend})
            for trend in ("smooth", "mean", "quantiles")
        ),
    ]:
        ax = Figure().add_subplot()
        assert plot(scores=scores, split="train", ax=ax, **more) is ax and ax.has_data()
    ax = Figure().add_subplot()
    assert plots.gallery(images=X[:2].reshape(2, 2, 2), captions=["a", "b"], columns=2, ax=ax) is ax
