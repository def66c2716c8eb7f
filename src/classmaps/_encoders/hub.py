"""Finding a model's files: in a folder, in Hugging Face's cache, or else by a download."""

from collections.abc import Iterator
from contextlib import contextmanager
from fnmatch import fnmatch
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from classmaps._core.encoder import Encoder
from classmaps._core.progress import PROGRESS
from classmaps._encoders import model_files
from classmaps._encoders.model_files import SENTENCE_SETTINGS, SETTINGS, WEIGHTS
from classmaps._errors import InputError, causes, refusal
from classmaps._messages import Message, series

IMAGE_MODEL = "facebook/dinov2-small"
TEXT_MODEL = "sentence-transformers/all-MiniLM-L6-v2"  # only suggested, and never a default
EXTRA = (
    "PyTorch and transformers, which are in the extra `encoders`. In your clone of classmaps, run: "
    'pip install ".[encoders]"'
)
# The hub does not tell a model that is not there from one that is private.
_NO_SUCH_MODEL = (401, 403, 404)
_PATIENCE = 10  # seconds for the hub's answer, when the model itself is already here


def has_extra() -> bool:
    return all(map(find_spec, ("torch", "transformers")))


def require_extra(what: Message | str) -> None:
    if not has_extra():
        raise InputError(series([what, EXTRA]))


@contextmanager
def _discreetly() -> Iterator[None]:
    """With no telemetry and no bars. The user's own calls of the library keep their settings."""
    from huggingface_hub import constants
    from huggingface_hub.utils import disable_progress_bars

    before = constants.HF_HUB_DISABLE_TELEMETRY
    constants.HF_HUB_DISABLE_TELEMETRY = True
    try:
        with disable_progress_bars():
            yield
    finally:
        constants.HF_HUB_DISABLE_TELEMETRY = before


def _cached(name: str, revision: str | None) -> Path | None:
    from huggingface_hub import try_to_load_from_cache

    config = try_to_load_from_cache(name, "config.json", revision=revision)
    if isinstance(config, str) and model_files.is_whole(Path(config).parent):
        return Path(config).parent
    return None


def _download(name: str, revision: str | None) -> Path:
    """The weights come last, so that a model that has them is whole."""
    from huggingface_hub import snapshot_download

    asked: dict[str, Any] = {"revision": revision, "allow_patterns": WEIGHTS + SETTINGS}
    with _discreetly():
        files = snapshot_download(name, dry_run=True, **asked)
        if not any(file.filename.endswith(".safetensors") for file in files):
            raise model_files.no_safetensors(name)
        folder = Path(snapshot_download(name, revision=revision, allow_patterns=SETTINGS))
        model_files.refuse_timm(folder, name)
        size = sum(file.file_size for file in files if file.will_download)
        PROGRESS.info("Downloading %s from huggingface.co, once: %.0f MB.", name, size / 1e6)
        return Path(snapshot_download(name, **asked))


def _why_not_downloaded(name: str, error: Exception) -> InputError:
    """The types of errors depend on the library's HTTP client, and it wraps them in its own."""
    from huggingface_hub.errors import HFValidationError, RepositoryNotFoundError

    chain = list(causes(error))
    statuses = [getattr(getattr(each, "response", None), "status_code", None) for each in chain]
    is_unknown = any(
        isinstance(each, HFValidationError | RepositoryNotFoundError) for each in chain
    )
    if is_unknown or any(status in _NO_SUCH_MODEL for status in statuses):
        return refusal(
            "{name} is no folder, and no public model at huggingface.co. Check the spelling, and "
            "give {--encoder} the model's name or folder. For a private one, run `hf auth login`.",
            name=name,
        )
    return refusal(
        "The model {name} is not on this machine, and could not be downloaded from "
        "huggingface.co ({cause}). Check its name and the network. Or run `hf download "
        "{name} --local-dir model` on another machine, copy that folder here, and give it "
        "to {--encoder}.",
        name=name,
        cause=type(chain[-1]).__name__,
    )


def _folder(name: str, revision: str | None) -> Path:
    folder = Path(name).expanduser()
    if not folder.is_dir():
        try:
            folder = _cached(name, revision) or _download(name, revision)
        except InputError:
            raise
        except Exception as error:
            raise _why_not_downloaded(name, error) from None
    model_files.require_whole(folder, name)
    return folder


def _download_sentence_settings(encoder: Encoder, folder: Path) -> None:
    """File by file, since without a network `snapshot_download` is content with any folder."""
    from huggingface_hub import hf_hub_download, model_info

    with _discreetly():
        about = model_info(encoder.name, revision=encoder.revision, timeout=_PATIENCE)
        for name in (file.rfilename for file in about.siblings):
            if any(fnmatch(name, pattern) for pattern in SENTENCE_SETTINGS):
                hf_hub_download(encoder.name, name, revision=encoder.revision, local_dir=folder)


def sentence_settings(encoder: Encoder, folder: Path) -> Path | None:
    """A folder with those that the model has. None if the hub cannot be asked for them.

    They are kept apart from the model's `folder`, which a fit up to version 4 reads as it is.
    """
    if encoder.revision is None or (folder / "modules.json").is_file():
        return folder
    from huggingface_hub import cached_assets_path

    try:
        apart = Path(cached_assets_path("classmaps", encoder.name, encoder.revision))
        if not (is_complete := apart / "complete").exists():
            _download_sentence_settings(encoder, apart)
            is_complete.touch()
    except Exception:  # of any type, as in `_why_not_downloaded`
        return None
    return apart


def identify(name: str) -> tuple[Encoder, Path]:
    """The model of this name or in this folder, which is downloaded if need be; and its folder."""
    folder = _folder(name, None)
    kind = "image" if model_files.image_processing(folder) else "text"
    checksum = model_files.checksum(folder, WEIGHTS)
    if Path(name).expanduser().is_dir():
        return Encoder(str(folder.resolve()), kind, checksum), folder
    return Encoder(name, kind, checksum, revision=folder.name), folder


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
    require_same_weights(encoder, encoder.name, model_files.checksum(folder, WEIGHTS))
    return folder
