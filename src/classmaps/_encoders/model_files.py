"""The files in a model's folder."""

import hashlib
import json
from pathlib import Path
from typing import Any

from classmaps._core.files import sha256
from classmaps._errors import InputError, refusal

WEIGHTS = ["model.safetensors", "model-*-of-*.safetensors"]
# Those of sentence-transformers. The library transformers downloads none of them.
SENTENCE_SETTINGS = [
    "modules.json",
    "sentence_bert_config.json",
    "config_sentence_transformers.json",
    "*Pooling/config.json",
]
_INPUTS = [
    "preprocessor_config.json",
    "processor_config.json",
    "tokenizer.json",
    "vocab.json",
    "vocab.txt",
]
# No Python files and no pickles: neither is ever downloaded.
SETTINGS = [
    *("config.json", "model.safetensors.index.json"),
    *("tokenizer_config.json", "special_tokens_map.json", "merges.txt"),
    *_INPUTS,
    *SENTENCE_SETTINGS,
]


def _damaged(file: Path) -> InputError:
    return InputError(f"{file} is damaged. Fetch the model again.")


def read(folder: Path, name: str) -> Any:
    """One of its JSON files, or None."""
    if not (folder / name).is_file():
        return None
    try:
        return json.loads((folder / name).read_text(encoding="utf-8"))
    except ValueError:
        raise _damaged(folder / name) from None


def settings(folder: Path, name: str) -> dict[str, Any]:
    """Empty if it has no file of that name."""
    found = read(folder, name) or {}
    if not isinstance(found, dict):
        raise _damaged(folder / name)
    return found


def image_processing(folder: Path) -> dict[str, Any]:
    """Empty for a model of texts. transformers 5 nests them if it saves a tokenizer too."""
    nested = settings(folder, "processor_config.json").get("image_processor")
    return settings(folder, "preprocessor_config.json") or nested or {}


def _files(folder: Path, patterns: list[str]) -> list[Path]:
    return sorted(file for pattern in patterns for file in folder.glob(pattern) if file.is_file())


def checksum(folder: Path, patterns: list[str]) -> str:
    sums = list(map(sha256, _files(folder, patterns)))
    return sums[0] if len(sums) == 1 else hashlib.sha256("".join(sums).encode()).hexdigest()


def is_whole(folder: Path) -> bool:
    """A killed download leaves only some of the files."""
    shards = settings(folder, "model.safetensors.index.json").get("weight_map", {})
    needed = {"config.json", *(shards.values() or ["model.safetensors"])}
    if "vision_config" in settings(folder, "config.json") and not image_processing(folder):
        return False  # such as CLIP with only its tokenizer
    return all((folder / name).is_file() for name in needed) and bool(_files(folder, _INPUTS))


def no_safetensors(name: str) -> InputError:
    return refusal(
        "The model {name} has no model.safetensors, and other formats of weights can run code. "
        "Give {--encoder} a model that has it.",
        name=name,
    )


def refuse_timm(folder: Path, name: str) -> None:
    if "pretrained_cfg" in settings(folder, "config.json"):
        raise refusal(
            "The model {name} is made for the library timm, and classmaps runs only those of "
            "transformers. Give {--encoder} one such as microsoft/resnet-50.",
            name=name,
        )


def require_whole(folder: Path, name: str) -> None:
    refuse_timm(folder, name)
    if not _files(folder, WEIGHTS):
        raise no_safetensors(name)
    if not is_whole(folder):
        raise refusal(
            "The model {name} lacks config.json, some weights, or its tokenizer or "
            "preprocessor_config.json. Give {--encoder} a whole model, as transformers saves it.",
            name=name,
        )
