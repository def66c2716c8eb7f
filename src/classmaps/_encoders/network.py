"""Running a model with PyTorch. Import this module only when there is something to encode."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
import torch
import transformers

from classmaps._core.arrays import Array
from classmaps._encoders.hub import settings
from classmaps._errors import InputError, refusal
from classmaps._messages import listed

_MOST_TOKENS = 256  # the rest of a longer text counts only by its words


@contextmanager
def _quietly() -> Iterator[None]:
    logging = transformers.logging
    verbosity = logging.get_verbosity()
    had_bars = logging.is_progress_bar_enabled()
    logging.set_verbosity_error()
    logging.disable_progress_bar()
    try:
        yield
    finally:
        logging.set_verbosity(verbosity)
        if had_bars:
            logging.enable_progress_bar()


@contextmanager
def _as_encoder(name: str) -> Iterator[None]:
    """A model that is not made for this fails in any number of ways."""
    try:
        with _quietly():
            yield
    except (InputError, MemoryError):
        raise
    except Exception as error:
        cause = (str(error).strip() or type(error).__name__).splitlines()[0][:200]
        raise refusal(
            "The model {name} cannot be run as an encoder ({cause}). Give {--encoder} another.",
            name=name,
            cause=cause,
        ) from None


def _device() -> str:
    if torch.cuda.is_available():
        return "cuda"
    return "mps" if torch.backends.mps.is_available() else "cpu"


def _has_fast_bfloat16() -> bool:
    """With these instructions 16 bits are over twice as quick as 32, and without them slower."""
    capabilities = torch.cpu.get_capabilities()
    return _device() == "cpu" and any(map(capabilities.get, ("avx512_bf16", "amx_bf16")))


def _model(folder: Path, name: str, dtype: torch.dtype) -> Any:
    config = settings(folder, "config.json")
    # Each of these settings would have transformers fetch and run code.
    asks_for_code = any("implementation" in key and "/" in str(v) for key, v in config.items())
    is_known = config.get("model_type") in transformers.CONFIG_MAPPING
    if asks_for_code or "quantization_config" in config or not is_known:
        raise refusal(
            "The model {name} needs code that is not part of transformers, and classmaps runs "
            "none. Give {--encoder} another.",
            name=name,
        )
    model, report = transformers.AutoModel.from_pretrained(
        folder,
        dtype=dtype,
        use_safetensors=True,
        trust_remote_code=False,
        local_files_only=True,
        output_loading_info=True,
    )
    missing = sorted(key for key in report["missing_keys"] if "pooler" not in key)
    if missing:  # they would be drawn at random
        raise InputError(f"The model {name} lacks the weights {listed(missing, 3)}. Give another.")
    return model.to(_device()).eval()


def _of_unit_length(vectors: torch.Tensor) -> Array:
    return np.asarray(torch.nn.functional.normalize(vectors.float(), dim=1).cpu().numpy())


class ImageNetwork:
    def __init__(self, folder: Path, name: str) -> None:
        self.name = name
        self.dtype = torch.bfloat16 if _has_fast_bfloat16() else torch.float32
        with _as_encoder(name):
            model = _model(folder, name, self.dtype)
            self.model = getattr(model, "vision_model", model)  # CLIP has one for text too
            scaling = settings(folder, "preprocessor_config.json")
            self.mean = torch.tensor(scaling.get("image_mean", 0.5))
            self.spread = torch.tensor(scaling.get("image_std", 0.5))

    def __call__(self, pixels: Array) -> Array:
        """From bytes as (images, side, side, 3) to (images, width)."""
        with _as_encoder(self.name), torch.inference_mode():
            scaled = (torch.from_numpy(pixels) / 255 - self.mean) / self.spread
            batch = scaled.permute(0, 3, 1, 2).to(_device(), self.dtype)
            states = self.model(pixel_values=batch).last_hidden_state.float()
            if states.ndim == 4:  # a convolutional network's (images, channels, height, width)
                return _of_unit_length(states.mean(dim=(2, 3)))
            # The first token tells what the image is of, and the patches' mean what is in it.
            return _of_unit_length(torch.cat([states[:, 0], states[:, 1:].mean(dim=1)], dim=1))


class TextNetwork:
    """Always in 32 bits: in 16, a text's vector would depend on the padding of its batch."""

    def __init__(self, folder: Path, name: str) -> None:
        self.name = name
        with _as_encoder(name):
            self.model = _model(folder, name, torch.float32)
            self.tokenizer = transformers.AutoTokenizer.from_pretrained(
                folder, trust_remote_code=False, local_files_only=True
            )
        trained_on = settings(folder, "sentence_bert_config.json").get("max_seq_length")
        self.most_tokens = min(trained_on or self.tokenizer.model_max_length, _MOST_TOKENS)
        pooling = settings(folder, "1_Pooling/config.json")
        self.by_first_token = bool(pooling.get("pooling_mode_cls_token"))

    def __call__(self, texts: Sequence[str]) -> Array:
        """(texts, width)"""
        with _as_encoder(self.name), torch.inference_mode():
            tokens = self.tokenizer(
                list(texts),
                padding=True,
                truncation=True,
                max_length=self.most_tokens,
                return_tensors="pt",
            ).to(_device())
            states = self.model(**tokens).last_hidden_state
            if self.by_first_token:
                return _of_unit_length(states[:, 0])
            return _of_unit_length((states * tokens["attention_mask"][:, :, None]).sum(dim=1))


@lru_cache(maxsize=2)  # a fit has at most one model for images and one for text
def load(folder: Path, name: str, kind: str, fingerprint: str) -> ImageNetwork | TextNetwork:
    """Once for all blocks. The `fingerprint` tells apart what a folder held at different times."""
    return ImageNetwork(folder, name) if kind == "image" else TextNetwork(folder, name)
