"""From a model's own settings to how its vectors are computed. What we cannot follow is refused.

For texts the files are those of sentence-transformers, whose vectors the tests compare with ours.
"""

import re
from dataclasses import replace
from pathlib import Path
from typing import Any

from classmaps._core.encoder import Encoder, ImageRecipe, TextRecipe
from classmaps._encoders import hub
from classmaps._encoders.model_files import image_processing, read, settings
from classmaps._errors import InputError, refusal
from classmaps._messages import listed

_MOST_TOKENS = 256  # the rest of a longer text counts only by its words
_POOLINGS = ("cls", "mean", "max", "lasttoken")
_POOLING_FLAG = re.compile(r"pooling_mode_(.+?)(_tokens?)?")  # as before sentence-transformers 6
_STEPS = re.compile(r"sentence_transformers\..*\.(Transformer|Pooling|Normalize)")
# E5 was trained with a prefix that only its README names. Its instruct versions need none.
_E5 = re.compile(r"(?i)(?<![a-z0-9])e5-(small|base|large)(?!.*instruct)")
_E5_PREFIX = "query: "
# For these, a test shows that our scaling of the pixels gives the vectors that the library's does.
_PLAIN_MODELS = ("dinov2", "vit", "resnet", "clip")
_PLAIN_SETTINGS = {"do_rescale": True, "rescale_factor": 1 / 255, "do_normalize": True}


def _cannot_follow(name: str, what: str) -> InputError:
    return refusal(
        "The model {name} {what}, which classmaps cannot do. Give {--encoder} another, or compute "
        "its vectors yourself and give them with {--features}.",
        name=name,
        what=what,
    )


def _pooling_settings(folder: Path, name: str) -> dict[str, Any]:
    steps = read(folder, "modules.json") or []
    if others := [step["type"] for step in steps if not _STEPS.fullmatch(step["type"])]:
        raise _cannot_follow(name, f"has the further step {listed(others)}")
    places = [step["path"] for step in steps if step["type"].endswith("Pooling")]
    return settings(folder, f"{places[0] if places else '1_Pooling'}/config.json")


def _pooling(asked: dict[str, Any], config: dict[str, Any], name: str) -> str:
    if not asked:
        architectures = config.get("architectures") or []
        is_generative = any(str(each).endswith("ForCausalLM") for each in architectures)
        return "lasttoken" if is_generative and config.get("is_causal", True) else "mean"
    flags = (_POOLING_FLAG.fullmatch(key) for key, is_on in asked.items() if is_on)
    modes = asked.get("pooling_mode") or [flag[1] for flag in flags if flag] or "mean"
    mode = modes if isinstance(modes, str) else " and ".join(modes)
    if mode.startswith("mean_sqrt_len") and " " not in mode:  # it points in the mean's direction
        return "mean"
    if mode not in _POOLINGS:
        raise _cannot_follow(name, f"pools its tokens by {mode}")
    return mode


def _prefix(folder: Path, name: str) -> str:
    asked = settings(folder, "config_sentence_transformers.json")
    if usual := asked.get("default_prompt_name"):
        return str(asked["prompts"][usual])
    readme = folder / "README.md"
    text = readme.read_text(encoding="utf-8", errors="replace") if readme.is_file() else ""
    titles = [Path(name).name, *re.findall(r"(?m)^# (.*)", text)[:1]]
    return _E5_PREFIX if any(map(_E5.search, titles)) else ""


def _most_tokens(folder: Path, own: Path) -> int:
    trained_on = settings(own, "sentence_bert_config.json").get("max_seq_length")
    asked = trained_on or settings(folder, "tokenizer_config.json").get("model_max_length")
    positions = settings(folder, "config.json").get("max_position_embeddings")
    return int(min(limit for limit in (asked, positions, _MOST_TOKENS) if limit and limit > 0))


def _for_texts(encoder: Encoder, folder: Path) -> TextRecipe:
    fetched = hub.sentence_settings(encoder, folder)
    own = fetched or folder
    pooling = _pooling_settings(own, encoder.name)
    prefix = _prefix(own, encoder.name)
    if prefix and not pooling.get("include_prompt", True):
        raise _cannot_follow(encoder.name, "leaves its prompt out of the pooling")
    return TextRecipe(
        _pooling(pooling, settings(folder, "config.json"), encoder.name),
        _most_tokens(folder, own),
        prefix,
        in_lower_case=bool(settings(own, "sentence_bert_config.json").get("do_lower_case")),
        is_assumed=fetched is None and not pooling,
    )


def _for_images(folder: Path) -> ImageRecipe:
    processing = image_processing(folder)
    is_tested = settings(folder, "config.json").get("model_type") in _PLAIN_MODELS
    is_usual = all(processing.get(key, usual) == usual for key, usual in _PLAIN_SETTINGS.items())
    has_scaling = {"image_mean", "image_std"} <= processing.keys()
    return ImageRecipe(processing, is_plain=is_tested and is_usual and has_scaling)


def for_a_fit(name: str) -> Encoder:
    """The model of this name or in this folder, with its recipe."""
    encoder, folder = hub.identify(name)
    try:
        recipe = _for_images(folder) if encoder.kind == "image" else _for_texts(encoder, folder)
    except (KeyError, TypeError):
        raise InputError(f"The settings of {name} are damaged. Fetch the model again.") from None
    return replace(encoder, recipe=recipe)


def of(encoder: Encoder, folder: Path) -> TextRecipe | ImageRecipe:
    """A fit up to version 4 has no recipe, and goes on as its release read the model's `folder`."""
    if encoder.recipe is not None:
        return encoder.recipe
    if encoder.kind == "image":
        return ImageRecipe(image_processing(folder), is_plain=True)
    by_first = settings(folder, "1_Pooling/config.json").get("pooling_mode_cls_token")
    return TextRecipe("cls" if by_first else "mean", _most_tokens(folder, folder))
