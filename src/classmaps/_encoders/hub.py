"""Finding a model's files: in a folder, in Hugging Face's cache, or else by a download."""

import hashlib
import json
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from classmaps._core.encoder import Encoder
from classmaps._core.files import sha256
from classmaps._core.progress import PROGRESS
from classmaps._errors import InputError, refusal
from classmaps._messages import Message, series

IMAGE_MODEL = "facebook/dinov2-small"
TEXT_MODEL = "sentence-transformers/all-MiniLM-L6-v2"  # only suggested, and never a default
_WEIGHTS = ["model.safetensors", "model-*-of-*.safetensors"]
# No Python files and no pickles: neither is ever downloaded.
_SETTINGS = [
    "config.json",
    "model.safetensors.index.json",
    "preprocessor_config.json",
    "sentence_bert_config.json",
    "1_Pooling/config.json",
    "tokenizer.json",
    "tokenizer_config.json",
    "special_tokens_map.json",
    "vocab.json",
    "vocab.txt",
    "merges.txt",
]


EXTRA = (
    "PyTorch and transformers, which are in the extra `encoders`. In your clone of classmaps, run: "
    'pip install ".[encoders]"'
)


def has_extra() -> bool:
    return all(map(find_spec, ("torch", "transformers")))


def require_extra(what: Message | str) -> None:
    if not has_extra():
        raise InputError(series([what, EXTRA]))


def settings(folder: Path, name: str) -> dict[str, Any]:
    """One of a model's JSON files. Empty if it has none of that name."""
    if not (folder / name).is_file():
        return {}
    try:
        return dict(json.loads((folder / name).read_text(encoding="utf-8")))
    except (ValueError, TypeError):
        raise InputError(f"{folder / name} is damaged. Fetch the model again.") from None


def _files(folder: Path, patterns: list[str]) -> list[Path]:
    return sorted(file for pattern in patterns for file in folder.glob(pattern) if file.is_file())


def _joint_checksum(files: list[Path]) -> str:
    sums = list(map(sha256, files))
    return sums[0] if len(sums) == 1 else hashlib.sha256("".join(sums).encode()).hexdigest()


def settings_checksum(folder: Path) -> str:
    return _joint_checksum(_files(folder, _SETTINGS))


def _is_whole(folder: Path) -> bool:
    """A killed download leaves only some of the files."""
    shards = settings(folder, "model.safetensors.index.json").get("weight_map", {})
    needed = {"config.json", *(shards.values() or ["model.safetensors"])}
    inputs = ("preprocessor_config.json", "tokenizer.json", "vocab.txt", "vocab.json")
    has_needed = all((folder / name).is_file() for name in needed)
    return has_needed and any((folder / name).is_file() for name in inputs)


@contextmanager
def _without_telemetry() -> Iterator[None]:
    """The user's own calls of the library keep the user's own setting."""
    from huggingface_hub import constants

    before = constants.HF_HUB_DISABLE_TELEMETRY
    constants.HF_HUB_DISABLE_TELEMETRY = True
    try:
        yield
    finally:
        constants.HF_HUB_DISABLE_TELEMETRY = before


def _cached(name: str, revision: str | None) -> Path | None:
    from huggingface_hub import try_to_load_from_cache

    config = try_to_load_from_cache(name, "config.json", revision=revision)
    if isinstance(config, str) and _is_whole(Path(config).parent):
        return Path(config).parent
    return None


def _download(name: str, revision: str | None) -> Path:
    from huggingface_hub import snapshot_download
    from huggingface_hub.utils import disable_progress_bars

    asked: dict[str, Any] = {"revision": revision, "allow_patterns": _WEIGHTS + _SETTINGS}
    with _without_telemetry(), disable_progress_bars():
        files = snapshot_download(name, dry_run=True, **asked)
        if not any(file.filename.endswith(".safetensors") for file in files):
            raise _no_safetensors(name)
        size = sum(file.file_size for file in files if file.will_download)
        PROGRESS.info("Downloading %s from huggingface.co, once: %.0f MB.", name, size / 1e6)
        # The weights come last, so that a model that has them is whole.
        snapshot_download(name, revision=revision, allow_patterns=_SETTINGS)
        return Path(snapshot_download(name, **asked))


def _no_safetensors(name: str) -> InputError:
    return refusal(
        "The model {name} has no model.safetensors, and other formats of weights can run code. "
        "Give {--encoder} a model that has it.",
        name=name,
    )


def _from_hub(name: str, revision: str | None) -> Path:
    from huggingface_hub.errors import HFValidationError, RepositoryNotFoundError

    try:
        return _cached(name, revision) or _download(name, revision)
    except InputError:
        raise
    except (HFValidationError, RepositoryNotFoundError):
        raise refusal(
            "{name} is no folder, and no public model at huggingface.co. Give {--encoder} the "
            "model's name or folder.",
            name=name,
        ) from None
    except Exception as error:  # the types depend on the library's HTTP client
        raise refusal(
            "The model {name} is not on this machine, and could not be downloaded from "
            "huggingface.co ({cause}). Check its name and the network. Or run `hf download "
            "{name} --local-dir model` on another machine, copy that folder here, and give it "
            "to {--encoder}.",
            name=name,
            cause=type(error).__name__,
        ) from None


def _folder(name: str, revision: str | None) -> Path:
    folder = Path(name).expanduser()
    if not folder.is_dir():
        folder = _from_hub(name, revision)
    if not _files(folder, _WEIGHTS):
        raise _no_safetensors(name)
    if not _is_whole(folder):
        raise refusal(
            "The model {name} lacks config.json, some weights, or its tokenizer or "
            "preprocessor_config.json. Give {--encoder} a whole model, as transformers saves it.",
            name=name,
        )
    return folder


def identify(name: str) -> Encoder:
    """The model of this name or in this folder, which is downloaded if need be."""
    folder = _folder(name, None)
    kind = "image" if (folder / "preprocessor_config.json").is_file() else "text"
    checksum = _joint_checksum(_files(folder, _WEIGHTS))
    if Path(name).expanduser().is_dir():
        return Encoder(str(folder.resolve()), kind, checksum)
    return Encoder(name, kind, checksum, revision=folder.name)


def require_same_weights(encoder: Encoder, name: str, checksum: str) -> None:
    """Other weights would give vectors that mean something else to the fit."""
    if checksum != encoder.checksum:
        raise refusal(
            "{name} has other weights than the fit was made with: their checksum starts with "
            "{found}, and not {wanted}. Give {--encoder} a folder with the fit's model, or "
            "fit again.",
            name=name,
            found=checksum[:12],
            wanted=encoder.checksum[:12],
        )


def locate(encoder: Encoder) -> Path:
    """The folder of a model that was identified before."""
    require_extra(f"The fit's encoder, {encoder.name}, needs")
    folder = _folder(encoder.name, encoder.revision)
    require_same_weights(encoder, encoder.name, _joint_checksum(_files(folder, _WEIGHTS)))
    return folder
