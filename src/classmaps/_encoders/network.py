"""Running a model with PyTorch. Import this module only when there is something to encode."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
import torch
import transformers
from PIL import Image

from classmaps._core.arrays import Array
from classmaps._core.encoder import ImageRecipe, TextRecipe
from classmaps._encoders.model_files import settings
from classmaps._errors import InputError, refusal
from classmaps._messages import listed

_CLASS_TOKENS = ("cls_token", "class_embedding")
_SAME_VECTOR = 0.9999  # a cosine, which leaves room for rounding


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


def _vision_model(folder: Path, name: str, dtype: torch.dtype) -> Any:
    model = _model(folder, name, dtype)
    return getattr(model, "vision_model", model)  # CLIP has one for text too


def _of_image_states(states: torch.Tensor, has_class_token: bool = True) -> Array:
    if states.ndim == 4:  # a convolutional network's (images, channels, height, width)
        return _of_unit_length(states.mean(dim=(2, 3)))
    if not has_class_token:
        return _of_unit_length(states.mean(dim=1))
    # The first token tells what the image is of, and the patches' mean what is in it.
    return _of_unit_length(torch.cat([states[:, 0], states[:, 1:].mean(dim=1)], dim=1))


class PlainImageNetwork:
    """For images that are already squares of the right size."""

    def __init__(self, folder: Path, name: str, recipe: ImageRecipe) -> None:
        self.name = name
        self.dtype = torch.bfloat16 if _has_fast_bfloat16() else torch.float32
        with _as_encoder(name):
            self.model = _vision_model(folder, name, self.dtype)
            self.mean = torch.tensor(recipe.processing.get("image_mean", 0.5))
            self.spread = torch.tensor(recipe.processing.get("image_std", 0.5))

    def __call__(self, images: Sequence[Image.Image]) -> Array:
        """(images, width)"""
        with _as_encoder(self.name), torch.inference_mode():
            pixels = torch.from_numpy(np.stack(list(map(np.asarray, images))))
            scaled = (pixels / 255 - self.mean) / self.spread
            batch = scaled.permute(0, 3, 1, 2).to(_device(), self.dtype)
            return _of_image_states(self.model(pixel_values=batch).last_hidden_state.float())


class ImageNetwork:
    """With the library's own preparation of the images, which may leave them of unequal sizes."""

    def __init__(self, folder: Path, name: str, recipe: ImageRecipe) -> None:
        self.name = name
        with _as_encoder(name):
            self.model = _vision_model(folder, name, torch.float32)
            if hasattr(self.model.config, "mask_ratio"):  # it would see a random part of an image
                self.model.config.mask_ratio = 0.0
            as_saved = transformers.AutoImageProcessor.from_pretrained(
                folder, trust_remote_code=False, local_files_only=True
            )
            self.processor = type(as_saved).from_dict(dict(recipe.processing))
        names = [key for key, _ in self.model.named_parameters()]
        self.has_class_token = any(key.endswith(_CLASS_TOKENS) for key in names)
        self._refuse_if_random()

    def _refuse_if_random(self) -> None:
        ramp = Image.radial_gradient("L").convert("RGB")
        first, second = self([ramp, ramp])
        if not first @ second > _SAME_VECTOR:
            raise refusal(
                "The model {name} gives one image another vector each time. Give {--encoder} "
                "another.",
                name=self.name,
            )

    def _vector(self, image: Image.Image) -> Array:
        inputs = self.processor(images=image, return_tensors="pt").to(_device())
        return _of_image_states(self.model(**inputs).last_hidden_state, self.has_class_token)

    def __call__(self, images: Sequence[Image.Image]) -> Array:
        """(images, width)"""
        with _as_encoder(self.name), torch.inference_mode():
            return np.vstack(list(map(self._vector, images)))


def _pooled(states: torch.Tensor, is_token: torch.Tensor, pooling: str) -> torch.Tensor:
    """From (texts, places, width) to (texts, width). Padding may come before or after a text."""
    if pooling == "mean":  # its length does not matter
        return (states * is_token[:, :, None]).sum(dim=1)
    if pooling == "max":
        return states.masked_fill(is_token[:, :, None] == 0, -torch.inf).amax(dim=1)
    places = is_token.argmax(dim=1) if pooling == "cls" else is_token.cumsum(dim=1).argmax(dim=1)
    return states[torch.arange(len(states)), places]


class TextNetwork:
    """Always in 32 bits: in 16, a text's vector would depend on the padding of its batch."""

    def __init__(self, folder: Path, name: str, recipe: TextRecipe) -> None:
        self.name = name
        self.recipe = recipe
        with _as_encoder(name):
            self.model = _model(folder, name, torch.float32)
            self.tokenizer = transformers.AutoTokenizer.from_pretrained(
                folder, trust_remote_code=False, local_files_only=True
            )

    def __call__(self, texts: Sequence[str]) -> Array:
        """(texts, width)"""
        recipe = self.recipe
        texts = [recipe.prefix + text for text in texts]
        with _as_encoder(self.name), torch.inference_mode():
            tokens = self.tokenizer(
                [text.lower() for text in texts] if recipe.in_lower_case else texts,
                padding=True,
                truncation=True,
                max_length=recipe.most_tokens,
                return_tensors="pt",
            ).to(_device())
            states = self.model(**tokens).last_hidden_state
            return _of_unit_length(_pooled(states, tokens["attention_mask"], recipe.pooling))


@dataclass(frozen=True)
class ToLoad:
    fingerprint: str  # of the folder's files and of the recipe
    name: str
    folder: Path
    recipe: TextRecipe | ImageRecipe = field(compare=False)


@lru_cache(maxsize=2)  # a fit has at most one model for images and one for text
def load(model: ToLoad) -> Callable[[Any], Array]:
    """Once for all blocks."""
    if isinstance(model.recipe, TextRecipe):
        return TextNetwork(model.folder, model.name, model.recipe)
    kind = PlainImageNetwork if model.recipe.is_plain else ImageNetwork
    return kind(model.folder, model.name, model.recipe)
