"""With real small models, and with Hugging Face's own library of data sets."""

import json
import shutil

import numpy as np
import polars as pl
import pytest
from helpers import scores_in
from pictures import SHAPES, class_folders, drawn
from real_models import available, require

from classmaps import ClassMap, InputError
from classmaps._encoders import hub

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module", autouse=True)
def one_cache(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(
            "classmaps._in_memory.training.library_workspace", tmp_path_factory.getbasetemp
        )
        yield


@pytest.fixture(scope="module")
def image_model():
    return available(hub.IMAGE_MODEL)


@pytest.fixture
def datasets():
    return require("datasets")


def test_a_folder_of_images(cli, tmp_path, image_model, no_figures):
    class_folders(tmp_path / "photos")
    assert "encoder: dinov2-small" in cli("analyze", "photos", "--direct").out
    scores = scores_in(tmp_path / "reports/photos")
    assert scores.filter(pl.col("pac") > 0.5)["id"].to_list() == ["disc/wrong.png"]

    images = [drawn(shape, seed) for shape in SHAPES for seed in (100, 101)]
    fit = ClassMap.load("reports/photos")
    together = fit.score_objects(images)
    assert together["predicted"].to_list() == [shape for shape in SHAPES for _ in range(2)]
    shutil.rmtree(tmp_path.parent / "data/cache/vectors")
    np.testing.assert_allclose(
        fit.score_objects(images[:1])["overall_farness"], together["overall_farness"][:1], atol=1e-4
    )


@pytest.mark.parametrize(
    "settings",
    [
        {"model_type": "own", "auto_map": {"AutoModel": "own.Model"}},
        {"attn_implementation": "someone/kernel"},
    ],
)
def test_a_model_that_brings_code_is_refused(tmp_path, image_model, settings):
    folder = shutil.copytree(hub.locate(image_model), tmp_path / "model")
    config = json.loads((folder / "config.json").read_text())
    (folder / "config.json").write_text(json.dumps(config | settings))
    with pytest.raises(InputError, match="needs code that is not part of transformers"):
        ClassMap(encoder=folder).fit([drawn("disc", i) for i in range(8)], [0, 1] * 4)


def test_offline_without_the_model_says_what_to_do(tmp_path, image_model, monkeypatch):
    monkeypatch.setattr("huggingface_hub.constants.HF_HUB_OFFLINE", True)
    monkeypatch.setattr("huggingface_hub.constants.HF_HUB_CACHE", str(tmp_path))
    with pytest.raises(InputError, match="hf download facebook/dinov2-small"):
        hub.identify(hub.IMAGE_MODEL)


def test_a_sentence_encoder_knows_words_that_training_never_saw():
    available(hub.TEXT_MODEL)
    words = {
        "animal": "dog cat horse sheep goat rabbit mouse wolf bear fox deer pig",
        "vehicle": "car bus truck train tram van taxi ferry jet tractor scooter bicycle",
    }
    texts = [f"we saw a {word}" for each in words.values() for word in each.split()]
    fit = ClassMap(encoder=hub.TEXT_MODEL).fit(texts, np.repeat(list(words), 12))
    new = fit.score_objects(["we saw a tiger", "we saw a motorcycle"])
    assert new["predicted"].to_list() == ["animal", "vehicle"]


def test_a_data_set_of_images(datasets, image_model):
    features = datasets.Features(image=datasets.Image(), label=datasets.ClassLabel(names=SHAPES))
    images = [drawn(shape, seed) for shape in SHAPES for seed in range(8)]
    codes = [*np.repeat(range(3), 8)[:-1].tolist(), -1]
    data = datasets.Dataset.from_dict({"image": images, "label": codes}, features)
    stream = data.to_iterable_dataset()
    for x, y in ((data["image"], data["label"]), (stream.remove_columns("label"), stream["label"])):
        scores = ClassMap(review=False).fit(x, y).scores_
        assert scores["given"].to_list() == [*np.repeat(SHAPES, 8)[:-1], None]
        assert scores["predicted"][-1] == "stripes"


def test_tensors_names_and_corrections_of_a_data_set(datasets, cli, tmp_path, no_figures):
    codes = np.arange(60) % 2
    grids = np.random.default_rng(0).normal(size=(60, 2, 3)) + codes[:, None, None]
    names = datasets.ClassLabel(names=["low", "high"])
    features = datasets.Features(grid=datasets.Array2D((2, 3), "float64"), label=names)
    data = datasets.Dataset.from_dict({"grid": grids, "label": codes}, features)
    plain = pl.DataFrame({"grid": grids.reshape(60, 6)})
    expected = ClassMap("lda").fit(plain, names.int2str(codes.tolist())).scores_
    for x in (data.select_columns("grid"), data["grid"], data.to_iterable_dataset()["grid"]):
        assert ClassMap("lda").fit(x, data["label"]).scores_.equals(expected)
    data.to_parquet("t.parquet")
    cli("analyze", "t.parquet", "--label", "label", "--classifier", "lda", "--direct")
    np.testing.assert_allclose(scores_in(tmp_path / "reports/t")["pac"], expected["pac"])

    made = pl.DataFrame({"row": [0], "decision": ["relabel"], "new_label": ["high"]})
    fit = ClassMap("lda").fit(data["grid"], data["label"], corrections=made)
    assert fit.corrected_labels() == [1, *codes[1:]]
