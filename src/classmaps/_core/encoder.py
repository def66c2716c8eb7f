"""What a fit remembers of a pretrained model, so that new objects get the same vectors."""

from typing import Any

from classmaps._core.store import stored


@stored
class TextRecipe:
    pooling: str  # of the tokens' vectors: cls, mean, max or lasttoken
    most_tokens: int
    prefix: str = ""
    in_lower_case: bool = False
    is_assumed: bool = False  # the model's own settings could not be asked for


@stored
class ImageRecipe:
    processing: dict[str, Any]  # the settings of the model's image processor
    is_plain: bool  # we resize and scale the pixels ourselves, which is quicker
    # Black and white, in images of more than 8 bits. None takes them from each image by itself.
    grey_levels: list[float] | None = None


@stored
class Encoder:
    name: str  # at huggingface.co, or the absolute path of a folder
    kind: str  # of what it takes: image or text
    checksum: str  # SHA-256 of its weights
    revision: str | None = None  # the commit at huggingface.co
    recipe: TextRecipe | ImageRecipe | None = None  # fits up to version 4 have none
