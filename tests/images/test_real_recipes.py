"""Our vectors against those of the models' own libraries. Most models are tiny and untrained."""

import json
import shutil
from dataclasses import replace
from functools import partial

import numpy as np
import polars as pl
import pytest
from pictures import drawn
from real_models import available, require

from classmaps import ClassMap, InputError
from classmaps._encoders import hub, recipes, vectors
from classmaps._inputs.images import cells, references
from classmaps._inputs.images.home import Home

pytestmark = pytest.mark.slow

TEXTS = ["A Short one.", "the tide came in and the boats rose with it " * 40, "Two words"]
TINY = {"hidden_size": 32, "num_hidden_layers": 1, "num_attention_heads": 2, "intermediate_size": 8}


@pytest.fixture
def ours(tmp_path):
    def encode(encoder, objects):
        encoder = recipes.for_a_fit(str(encoder)) if not hasattr(encoder, "kind") else encoder
        place = tmp_path / "vectors", vectors.Progress(0, len(objects))
        if encoder.kind == "text":
            return vectors.of_texts(encoder, pl.Series(objects), *place).values
        pictures = references.located(references.of_cells(cells.of_objects("", objects)), Home())
        return vectors.of_images(encoder, pictures, *place).values

    return encode


@pytest.fixture
def sentences():
    """The library sentence-transformers, and the model that we suggest."""
    library = require("sentence_transformers")
    available(hub.TEXT_MODEL)
    return library.SentenceTransformer(hub.TEXT_MODEL, device="cpu")


def assert_alike(found, expected, least=0.9999):
    expected = np.asarray(expected) / np.linalg.norm(expected, axis=1, keepdims=True)
    assert (found * expected).sum(axis=1).min() > least


def edit(file, **changes):
    file.write_text(json.dumps(json.loads(file.read_text()) | changes))


@pytest.mark.parametrize("side", ["right", "left"])
@pytest.mark.parametrize("pooling", ["cls", "mean", "max", "lasttoken"])
def test_each_pooling_with_a_length_and_a_prompt(sentences, ours, tmp_path, pooling, side):
    sentences.max_seq_length = 40
    sentences[1].pooling_mode = pooling
    sentences.prompts, sentences.default_prompt_name = {"topic": "topic: "}, "topic"
    sentences.save(str(tmp_path / "m"), create_model_card=False)
    edit(tmp_path / "m/tokenizer_config.json", padding_side=side)
    assert_alike(ours(tmp_path / "m", TEXTS), type(sentences)(str(tmp_path / "m")).encode(TEXTS))


def test_a_step_that_we_cannot_follow_is_refused(sentences, tmp_path):
    from sentence_transformers.sentence_transformer.modules import Dense

    sentences[1].pooling_mode = "weightedmean"
    sentences.save(str(tmp_path / "m"), create_model_card=False)
    with pytest.raises(InputError, match="pools its tokens by weightedmean"):
        recipes.for_a_fit(str(tmp_path / "m"))
    sentences.append(Dense(384, 8)).save(str(tmp_path / "m"), create_model_card=False)
    with pytest.raises(InputError, match=r"has the further step .*Dense"):
        recipes.for_a_fit(str(tmp_path / "m"))


def test_e5_gets_its_prefix(sentences, ours):
    available(name := "intfloat/e5-small-v2")
    texts = [TEXTS[0], TEXTS[2]]
    assert_alike(ours(name, texts), type(sentences)(name).encode(texts, prompt="query: "))


@pytest.fixture
def filled_by_transformers(tmp_path, monkeypatch):
    """A cache with a model that reads 128 tokens, but without the files that say so."""
    name = "sentence-transformers/all-MiniLM-L12-v2"
    repository = hub.locate(available(name)).parents[1]
    copy = shutil.copytree(repository, tmp_path / "hub" / repository.name)
    for pattern in ("modules.json", "*sentence*.json", "1_Pooling/*"):
        for file in copy.glob(f"snapshots/*/{pattern}"):
            file.unlink()
    expected = require("sentence_transformers").SentenceTransformer(name).encode(TEXTS)
    monkeypatch.setattr("huggingface_hub.constants.HF_HUB_CACHE", str(tmp_path / "hub"))
    apart = partial(require("huggingface_hub").cached_assets_path, assets_dir=tmp_path / "assets")
    monkeypatch.setattr("huggingface_hub.cached_assets_path", apart)
    return name, expected


def test_settings_that_the_cache_lacks_are_fetched_once(filled_by_transformers, ours, monkeypatch):
    name, expected = filled_by_transformers
    released, _ = hub.identify(name)
    as_released = ours(released, TEXTS)
    assert as_released[1] @ expected[1] < 0.99
    assert_alike(ours(name, TEXTS), expected)
    assert_alike(ours(released, TEXTS), as_released)
    monkeypatch.setattr("huggingface_hub.constants.HF_HUB_OFFLINE", True)
    assert recipes.for_a_fit(name).recipe.most_tokens == 128


def test_offline_they_are_assumed_and_the_fit_keeps_them(
    filled_by_transformers, monkeypatch, tmp_path
):
    name, _ = filled_by_transformers
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    texts = [f"{word} number {n}" for n in range(6) for word in ("a green tree", "the red car")]
    with monkeypatch.context() as offline:
        offline.setattr("huggingface_hub.constants.HF_HUB_OFFLINE", True)
        fit = ClassMap(encoder=name, review=False).fit(texts, [0, 1] * 6)
        before = fit.score_objects(TEXTS)
    assert any("the usual ones are assumed" in notice for notice in fit.notices_)
    fit.save(tmp_path / "fit")
    (hub.identify(name)[1] / "sentence_bert_config.json").write_text('{"max_seq_length": 8}')
    assert ClassMap.load(tmp_path / "fit").score_objects(TEXTS).equals(before)


def tiny(kind, folder):
    """Saves the model with its processor, and gives both."""
    library = require("transformers")
    require("torch").manual_seed(0)
    square = {"image_size": 32, "patch_size": 8}
    config, processor = {
        "vit": (library.ViTConfig(**TINY, **square), "ViT"),
        "vit_mae": (library.ViTMAEConfig(**TINY, **square), "ViT"),
        "dinov2": (library.Dinov2Config(**TINY, image_size=168, patch_size=14), "Bit"),
        "clip": (library.CLIPConfig(text_config=TINY, vision_config=TINY | square), "CLIP"),
        "resnet": (library.ResNetConfig(hidden_sizes=[8, 16], depths=[1, 1]), "ConvNext"),
        "swin": (
            library.SwinConfig(
                image_size=32, embed_dim=6, depths=[1], num_heads=[2], window_size=4
            ),
            "ViT",
        ),
        "mobilevit": (library.MobileViTConfig(image_size=32, initializer_range=0.3), "MobileViT"),
    }[kind]
    side = 168 if kind == "dinov2" else 32
    size = {"height": side, "width": side}
    sizes = (
        {"size": size}
        if processor == "ViT"
        else {"size": {"shortest_edge": side}, "crop_size": size}
    )
    processor = getattr(library, f"{processor}ImageProcessorPil")(**sizes)
    model = library.AutoModel.from_config(config).eval()
    model.save_pretrained(folder)
    if kind == "clip":  # with a tokenizer, the image's settings go into processor_config.json
        library.CLIPProcessor(processor, library.CLIPTokenizer()).save_pretrained(folder)
    else:
        processor.save_pretrained(folder)
    return getattr(model, "vision_model", model), processor, side


def states_of(model, processor, images, **options):
    inputs = processor(images=images, return_tensors="pt", **options)
    return model(**inputs).last_hidden_state.detach().numpy()


@pytest.mark.parametrize("kind", recipes._PLAIN_MODELS)
def test_our_own_scaling_gives_the_librarys_vectors(kind, ours, tmp_path):
    model, processor, side = tiny(kind, tmp_path / "m")
    assert recipes.for_a_fit(str(tmp_path / "m")).recipe.is_plain
    images = [drawn("disc", seed, (side, side)) for seed in range(3)]
    states = states_of(model, processor, images, do_resize=False)
    if states.ndim == 4:
        expected = states.mean(axis=(2, 3))
    else:
        expected = np.hstack([states[:, 0], states[:, 1:].mean(axis=1)])
    assert_alike(ours(tmp_path / "m", images), expected, least=0.999)  # perhaps in 16 bits


@pytest.mark.parametrize("kind", ["mobilevit", "swin", "vit_mae"])
def test_other_models_get_the_librarys_processing(kind, ours, tmp_path):
    model, processor, _ = tiny(kind, tmp_path / "m")
    model.config.mask_ratio = 0.0
    images = [drawn("disc", seed) for seed in range(3)]
    states = states_of(model, processor, images)
    expected = {
        "mobilevit": lambda: states.mean(axis=(2, 3)),
        "swin": lambda: states.mean(axis=1),
        "vit_mae": lambda: np.hstack([states[:, 0], states[:, 1:].mean(axis=1)]),
    }[kind]()
    assert_alike(ours(tmp_path / "m", images), expected)
    if kind == "mobilevit":  # a released fit goes on with the colours as they were
        released = replace(recipes.for_a_fit(str(tmp_path / "m")), recipe=None)
        assert np.abs(ours(released, images) - ours(tmp_path / "m", images)).max() > 0.001


def test_a_timm_model_is_refused_before_its_weights_come(tmp_path, monkeypatch):
    available(hub.TEXT_MODEL)
    monkeypatch.setattr("huggingface_hub.constants.HF_HUB_CACHE", str(tmp_path))
    with pytest.raises(InputError) as refused:
        hub.identify("timm/resnet18.a1_in1k")
    if "could not be downloaded" in str(refused.value):
        available("timm/resnet18.a1_in1k")  # which skips, with the reason
    assert "made for the library timm" in str(refused.value)
    assert not list(tmp_path.rglob("*.safetensors"))


def test_a_mistyped_name(monkeypatch):
    errors = require("huggingface_hub.errors")

    def download(*_, **__):
        raise errors.DryRunError from errors.HFValidationError()

    monkeypatch.setattr("huggingface_hub.snapshot_download", download)
    with pytest.raises(InputError, match=r"no public model at huggingface.co. Check the spelling"):
        hub.identify("facebook/dinov2-smal")
