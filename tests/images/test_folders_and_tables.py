"""From images to scores. A stand-in takes the network's place, so that these need no PyTorch."""

import shutil
import subprocess
import sys

import numpy as np
import polars as pl
import pytest
from helpers import scores_in
from pages import page_data
from pictures import SHAPES, class_folders, drawn
from PIL import Image
from scipy.special import softmax
from sklearn.linear_model import LogisticRegression
from stand_in import QUICK, model_folder

from classmaps import ClassMap, InputError
from classmaps._encoders import hub, vectors
from classmaps._inputs.images import cells


def quick(**options):
    return ClassMap("logistic", penalty="ridge", folds=3, **options)


@pytest.fixture
def photos(tmp_path):
    return class_folders(tmp_path / "photos")


def labels_of(names):
    return [name.split("/")[-2] for name in names]


def most_doubtful(scores):
    return scores.sort("pac", nulls_last=True, descending=True).row(0, named=True)


def test_a_folder_is_all_that_it_takes(cli, tmp_path, encoded, photos):
    (tmp_path / "photos/disc/0.png").rename(tmp_path / "photos/disc/0.PNG")
    for litter in (".DS_Store", "disc/Thumbs.db", "disc/._1.png", "disc/clip.mov", "disc/cut.jpg"):
        (tmp_path / "photos" / litter).write_bytes(b"\xff\xd8\xff")
    said = cli("analyze", "photos", "--direct").out
    scores = scores_in(tmp_path / "reports/photos")
    assert set(scores["id"]) == {*photos, "disc/0.PNG"} - {"disc/0.png"}
    assert most_doubtful(scores)["id"] == "disc/wrong.png"
    assert "'disc/cut.jpg'" in said and "'disc/clip.mov'" in said
    assert "Thumbs" not in said and "_1.png" not in said


def test_only_new_contents_are_encoded(cli, tmp_path, encoded, photos):
    cli("analyze", "photos", *QUICK)
    assert len(encoded) == len(photos)
    (tmp_path / "photos/disc/wrong.png").rename(tmp_path / "photos/stripes/right.png")
    drawn("disc", 500).save(tmp_path / "photos/disc/new.png")
    next((tmp_path / "data/cache/vectors").glob("*/*/*")).write_bytes(b"damaged")
    cli("analyze", "photos", *QUICK)
    assert len(encoded) == len(photos) + 2
    assert "vectors" in cli("cache").out
    cli("cache", "prune", "--max-size", "0")
    assert not list((tmp_path / "data/cache/vectors").iterdir())


def test_a_killed_run_resumes(cli, encoded, photos, monkeypatch):
    network = vectors._Model.__call__

    def interrupted(model, batch):
        if encoded:
            raise KeyboardInterrupt
        return network(model, batch)

    monkeypatch.setattr(vectors._Model, "__call__", interrupted)
    cli("analyze", "photos", *QUICK, status=1)
    monkeypatch.setattr(vectors._Model, "__call__", network)
    cli("analyze", "photos", *QUICK)
    assert len(encoded) == len(photos)


def test_the_flow_sees_an_image_change_under_an_unchanged_table(
    cli, server, tmp_path, encoded, photos
):
    pl.DataFrame({"file": photos, "label": labels_of(photos)}).write_csv("photos/labels.csv")
    words = ["analyze", "photos/labels.csv", "--label", "label", *QUICK[1:], "--no-review"]
    cli(*words)
    assert most_doubtful(scores_in(tmp_path / "reports/labels"))["id"] == "disc/wrong.png"
    drawn("disc", 500).save("photos/disc/wrong.png")
    drawn("stripes", 500).save("photos/square/3.png")
    cli(*words)
    assert most_doubtful(scores_in(tmp_path / "reports/labels"))["id"] == "square/3.png"
    assert len(encoded) == len(photos) + 2


def test_copies_between_train_and_test_and_corrections(cli, tmp_path, encoded):
    class_folders(tmp_path / "photos/train")
    class_folders(tmp_path / "photos/test", each=3, first_seed=100, wrong=False)
    with Image.open("photos/train/square/2.png") as image:
        image.reduce(2).save("photos/test/square/small.jpg", quality=50)
    before = {path: path.read_bytes() for path in (tmp_path / "photos").rglob("*.*")}
    decisions = {"id": ["train/disc/wrong.png", "test/disc/100.png"], "split": ["train", "test"]}
    decisions |= {"decision": ["relabel", "drop"], "new_label": ["stripes", None]}
    pl.DataFrame(decisions).write_csv("decisions.csv")
    cli("analyze", "photos", *QUICK, "--corrections", "decisions.csv")
    copies = pl.read_csv("reports/photos/copies.csv")
    assert copies["id"].to_list() == ["train/square/2.png", "test/square/small.jpg"]
    corrected = pl.read_csv("reports/photos/corrected.csv")
    assert corrected.columns == ["path", "label"]
    assert dict(corrected.rows())["train/disc/wrong.png"] == "stripes"
    assert pl.read_csv("reports/photos/corrected-test.csv").height == 9
    assert before == {path: path.read_bytes() for path in (tmp_path / "photos").rglob("*.*")}


def test_a_run_inside_the_folder_does_not_read_its_own_report(cli, encoded, photos, monkeypatch):
    monkeypatch.chdir("photos")
    for _ in range(2):
        assert f"{len(photos)} objects" in cli("analyze", ".", *QUICK).out


def test_rows_keep_their_numbers_when_images_are_left_out(cli, tmp_path, encoded, photos):
    files = ["gone.png", "https://photos.invalid/1.png", None, *photos]
    labels = ["disc", "disc", "only here", *labels_of(photos)]
    pl.DataFrame({"file": files, "label": labels}).write_csv("photos/t.csv")
    said = cli("analyze", "photos/t.csv", "--label", "label", *QUICK).out
    scores = scores_in(tmp_path / "reports/t")
    assert scores["row"].to_list() == list(range(3, len(files)))
    assert scores["given"].to_list() == labels[3:]
    for words in (
        "missing (1): 'gone.png'",
        "never fetched",
        "'row 2'",
        "'only here' has no image",
    ):
        assert words in said
    cli("score", "reports/t", "photos/t.csv", "--direct")
    assert scores_in(tmp_path / "reports/t-scored")["row"].equals(scores["row"])


def test_bytes_in_parquet_score_as_their_files_do(cli, tmp_path, encoded, photos):
    photos = sorted(photos)
    held = [{"bytes": (tmp_path / "photos" / name).read_bytes(), "path": name} for name in photos]
    table = pl.DataFrame({"image": cells.of_objects("", held), "kind": labels_of(photos)})
    table.write_parquet("t.parquet", row_group_size=10)
    cli("analyze", "t.parquet", "--label", "kind", *QUICK)
    cli("analyze", "photos", *QUICK)
    assert scores_in(tmp_path / "reports/t").equals(scores_in(tmp_path / "reports/photos"))
    cli("score", "reports/t", "photos", "--direct")
    cli("score", "reports/photos", "t.parquet", "--label", "kind", "--direct")
    assert scores_in(tmp_path / "reports/t-scored")["pac"].equals(
        scores_in(tmp_path / "reports/photos-scored")["pac"]
    )


def test_a_saved_fit_refuses_other_weights(cli, tmp_path, encoded, photos):
    cli("analyze", "photos", *QUICK)
    shutil.copytree("default", "moved")
    (tmp_path / "default/model.safetensors").write_text("other weights")
    words = ["score", "reports/photos", "photos/disc", "--direct"]
    assert "other weights" in cli(*words, status=2).err
    assert "other weights" in cli(*words, "--encoder", "default", status=2).err
    cli(*words, "--encoder", "moved")
    assert scores_in(tmp_path / "reports/disc-scored")["given"].count() == 0


def test_watch_takes_folders_and_tables_of_images(cli, server, tmp_path, encoded, photos):
    cli("analyze", "photos", *QUICK)
    class_folders(tmp_path / "inbox/monday", each=2, first_seed=100, wrong=False)
    names = class_folders(tmp_path / "inbox/files", each=1, first_seed=200, wrong=False)
    pl.DataFrame({"image": [f"files/{name}" for name in names]}).write_csv("inbox/tuesday.csv")
    said = cli("watch", "reports/photos", "inbox").out
    assert "monday: 6 rows" in said and "tuesday.csv: 3 rows" in said
    assert "2 new or changed" in said and "Passed over" not in said


def test_paths_and_pil_images_in_python(tmp_path, encoded, photos):
    paths = [tmp_path / "photos" / name for name in photos]
    y = labels_of(photos)
    loaded = [Image.open(path).copy() for path in paths]
    fit = quick().fit(paths, y)
    for x in (loaded, list(map(str, paths)), pl.DataFrame({"photo": loaded})):
        np.testing.assert_allclose(quick().fit(x, y).scores_["pac"], fit.scores_["pac"])
    fit.save("fit")
    new = ClassMap.load("fit").score_objects([drawn("stripes", 500), b"no image"])
    assert new["predicted"].to_list() == ["stripes"]
    own = ClassMap(LogisticRegression(C=100), folds=3).fit(loaded, y)
    assert most_doubtful(own.scores_)["row"] == photos.index("disc/wrong.png")
    assert set(own.score_objects(paths[:20])["predicted"]) <= set(SHAPES)


def test_images_beside_embeddings_or_probabilities_are_only_shown(tmp_path, encoded, photos):
    paths = [f"photos/{name}" for name in photos]
    x = np.random.default_rng(0).normal(size=(len(paths), 3))
    fits = [
        quick().fit(pl.DataFrame({"file": paths, "vector": x}), labels_of(photos)),
        quick().fit(x, labels_of(photos), images=paths),
        ClassMap().fit(paths, labels_of(photos), probabilities=softmax(x, axis=1)),
    ]
    assert not encoded
    for fit in fits:
        assert len(page_data(fit.report("shown"))["images"]["rows"]) == len(paths)


def test_text_files_and_a_text_encoder(cli, tmp_path, encoded):
    for name, words in {"tea": "green leaves steep", "coffee": "dark roast brew"}.items():
        (tmp_path / "notes" / name).mkdir(parents=True)
        for i in range(12):
            (tmp_path / f"notes/{name}/{i}.txt").write_text(f"{words} for {'a' * i} cup {i}")
    (tmp_path / "notes/tea/bad.txt").write_bytes(b"a\x00b and more")
    (tmp_path / "notes/README.md").write_text("About these notes")
    assert "'tea/bad.txt'" in cli("analyze", "notes", *QUICK).out
    assert not encoded
    model_folder(tmp_path / "words", "weights", "tokenizer.json")
    assert "encoder: words" in cli("analyze", "notes", *QUICK, "--encoder", "words").out
    assert len(encoded) == 24
    pl.DataFrame({"text": ["dark roast"]}).write_csv("new.csv")
    cli("score", "reports/notes", "new.csv", "--direct")
    assert scores_in(tmp_path / "reports/new-scored")["predicted"].to_list() == ["coffee"]
    assert (
        "model for images" in cli("analyze", "notes", *QUICK, "--encoder", "default", status=2).err
    )


def test_paths_are_never_text_and_missing_images_are_named():
    paths = [f"train/{kind} tree/photo of no {i}.jpg" for kind in ("oak", "ash") for i in range(20)]
    with pytest.raises(InputError, match=r"missing \(40\): 'train/oak.*`embeddings`"):
        ClassMap().fit(paths, labels_of(paths))
    fit = quick().fit(pl.DataFrame({"file": paths, "x": np.sin(range(40))}), labels_of(paths))
    assert any("No image in the column 'file'" in notice for notice in fit.notices_)


def test_paths_of_other_files_are_no_text_either():
    paths = [f"train/{kind}/call {i}.wav" for kind in ("owl", "wren") for i in range(20)]
    with pytest.raises(InputError, match=r"paths of files.*`embeddings`"):
        ClassMap().fit(paths, labels_of(paths))


def test_bytes_that_are_no_images_are_named(encoded):
    held = [{"bytes": b"\x89PNG\x00", "path": f"{i}.png"} for i in range(20)]
    with pytest.raises(InputError, match=r"no JPEG.*'0\.png'"):
        ClassMap().fit(held, [0, 1] * 10)


def test_without_the_extra_there_is_one_message(cli, photos, monkeypatch):
    monkeypatch.setattr(hub, "find_spec", lambda name: None)
    assert 'pip install ".[encoders]"' in cli("analyze", "photos", "--direct", status=2).err


def test_without_the_extra_a_table_is_fitted_on_its_other_columns(cli, photos, monkeypatch):
    monkeypatch.setattr(hub, "has_extra", lambda: False)
    paths = [f"photos/{name}" for name in photos]
    table = pl.DataFrame({"file": paths, "label": labels_of(paths)})
    table.with_columns(size=np.random.default_rng(0).normal(size=len(paths))).write_csv("t.csv")
    words = ["analyze", "t.csv", "--label", "label", *QUICK]
    assert "'file' are shown, but not fitted on" in cli(*words).out
    assert "pip install" in cli(*words, "--image", "file", status=2).err
    assert "pip install" in cli(*words, "--ignore", "size", status=2).err


def test_without_the_extra_pil_images_of_one_size_are_pixels(monkeypatch):
    monkeypatch.setattr(hub, "has_extra", lambda: False)
    pixels = np.random.default_rng(0).integers(256, size=(30, 4, 4), dtype=np.uint8)
    images = list(map(Image.fromarray, pixels))
    y = np.arange(30) % 2
    fit = ClassMap("knn").fit(images, y)
    assert "The fit is on pixels" in str(fit.notices_)
    assert fit.scores_.equals(ClassMap("knn").fit(pixels, y).scores_)
    assert fit.score_objects(images).equals(fit.score_objects(pixels))


def test_weights_that_could_run_code_are_refused(cli, tmp_path, encoded, photos):
    (tmp_path / "default/model.safetensors").rename(tmp_path / "default/pytorch_model.bin")
    assert "no model.safetensors" in cli("analyze", "photos", "--direct", status=2).err


def test_nothing_imports_pytorch_until_there_is_something_to_encode():
    code = (
        "import sys, classmaps._commands.chains; from classmaps import ClassMap;"
        "print({'torch', 'transformers', 'huggingface_hub'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


@pytest.mark.parametrize("key", ["image", "item"])
def test_an_image_with_several_votes_is_encoded_once(key, cli, tmp_path, encoded, photos):
    (tmp_path / "photos/disc/cut.png").write_bytes(b"\x89PNG")
    paths = [f"photos/{name}" for name in (*photos, "disc/cut.png")]
    objects = pl.DataFrame({"image": paths, "label": labels_of(paths)}).with_row_index("item")
    votes = objects.join(pl.DataFrame({"worker": ["ann", "bo", "cy"]}), how="cross")
    votes.select(*{key, "image"}, "worker", "label").write_csv(tmp_path / "votes.csv")
    roles = ["--label", "label", "--id", key, "--annotator", "worker"]
    cli("analyze", "votes.csv", *roles, *QUICK, "--out", "out")
    scores = scores_in(tmp_path / "out")
    assert scores.height == len(encoded) == len(photos)

    more = {"ids": votes[key], "annotators": votes["worker"]}
    fit = quick().fit(votes["image"].to_list(), votes["label"], **more)
    assert fit.scores_["consensus"].equals(scores["consensus"])


@pytest.mark.parametrize("as_bytes", [False, True])
def test_images_outside_a_sample_are_encoded_and_shown(cli, tmp_path, encoded, as_bytes):
    names = class_folders(tmp_path / "photos", each=50)
    (tmp_path / "photos/disc/3.png").write_bytes(b"\xff\xd8\xff")
    cells = [{"bytes": (tmp_path / "photos" / name).read_bytes(), "path": name} for name in names]
    table = pl.DataFrame({"image": cells if as_bytes else names, "label": labels_of(names)})
    table.write_parquet("photos/t.parquet", row_group_size=40)
    said = cli("analyze", "photos/t.parquet", "--label", "label", "--sample", 100, *QUICK).out
    scores = scores_in(tmp_path / "reports/t")
    assert scores["id"].to_list() == [name for name in names if name != "disc/3.png"]
    assert most_doubtful(scores)["id"] == "disc/wrong.png"
    assert "'disc/3.png'" in said and len(encoded) == len(names) - 1

    (tmp_path / "decisions.csv").write_text("id,decision\ndisc/wrong.png,drop\n")
    cli("correct", "reports/t", "decisions.csv")
    assert pl.read_parquet("reports/t/corrected.parquet").equals(table[:-1])


def test_images_with_several_labels(cli, tmp_path, encoded):
    names = class_folders(tmp_path / "photos", wrong=False)
    folders = [name.split("/")[0] for name in map(str, names)]
    tags = [folder + ";odd" * (folder == folders[0]) for folder in folders]
    paths = [f"photos/{name}" for name in names]
    pl.DataFrame({"path": paths, "tags": tags}).write_csv("table.csv")
    cli("analyze", "table.csv", "--label", "tags", "--multi-label", *QUICK, "--out", "out")
    scores = scores_in(tmp_path / "out")
    assert scores.height == len(names) * (len(set(folders)) + 1) and len(encoded) == len(names)
    assert (scores["pac"] < 0.5).mean() > 0.95
