"""Running stages, which are plain functions. The flows' runner makes cached tasks of them."""

import inspect
import logging
from collections.abc import Callable, Sequence
from pathlib import Path
from tempfile import mkdtemp
from typing import Any

from classmaps._core.files import sha256

# Messages for the terminal. Those of the level DEBUG name the present stage.
PROGRESS = logging.getLogger("classmaps.progress")


class Runner:
    """Calls each stage at once. A result is for other stages, or for `summary`.

    A stage with a parameter `folder` writes its result there, in a new folder below `scratch`.
    """

    block_rows: int | None = None  # the rows whose neighbours one call should find; None for all

    def __init__(self, scratch: Path | None = None) -> None:
        self.scratch = scratch

    def map(
        self,
        stage: Callable[..., Any],
        subject: str,
        parts: Sequence[dict[str, Any]],
        /,
        **inputs: Any,
    ) -> list[Any]:
        """One call for each of the `parts`, which are further inputs."""
        results = []
        for title, part in zip(titles(stage, subject, len(parts)), parts, strict=True):
            PROGRESS.debug(title)
            if "folder" in inspect.signature(stage).parameters:
                results.append(Path(mkdtemp(dir=self.scratch)))
                stage(folder=results[-1], **inputs, **part)
            else:
                results.append(stage(**inputs, **part))
        return results

    def run(self, stage: Callable[..., Any], subject: str, /, **inputs: Any) -> Any:
        return self.map(stage, subject, [{}], **inputs)[0]

    def checksum(self, path: Path) -> str:
        return sha256(path)

    def folder(self, result: Any) -> Path:
        """Where a stage with a parameter `folder` wrote."""
        return Path(result)

    def summary(self, result: Any) -> Any:
        """The few plain values in a result on which later stages depend."""
        return result.summary()


def titles(stage: Callable[..., Any], subject: str, count: int) -> list[str]:
    title = f"{stage.__name__.replace('_', '-')} {subject}".strip()
    return [title + f" ({i + 1} of {count})" * (count > 1) for i in range(count)]
