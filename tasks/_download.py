"""Getting the studies' files: from the package, the workspace, a mirror or their sources."""

import os
import threading
import tomllib
from concurrent.futures import Future
from contextlib import suppress
from importlib.resources import files
from pathlib import Path
from typing import Any

import httpx
from prefect import task
from prefect.cache_policies import NO_CACHE
from rich import get_console, progress

from classmaps._core.files import replacing, sha256

_PATIENCE = 4  # seconds in which a host must answer at all
_TIMEOUT = httpx.Timeout(30, connect=10)


class Unavailable(RuntimeError):
    """A file cannot be had, and trying again now would not help."""


def sources() -> dict[str, Any]:
    return tomllib.loads(
        files("classmaps.data").joinpath("sources.toml").read_text(encoding="utf-8")
    )


def _answers(url: str) -> bool:
    """In a thread that can be left behind, since a name look-up obeys no time-out."""
    answered: Future[bool] = Future()

    def ask() -> None:
        try:
            httpx.head(url, timeout=_PATIENCE)
            answered.set_result(True)
        except (httpx.HTTPError, httpx.InvalidURL):
            answered.set_result(False)

    threading.Thread(target=ask, daemon=True).start()
    with suppress(TimeoutError):
        return answered.result(_PATIENCE)
    return False


def _is_passing(task: Any, task_run: Any, state: Any) -> bool:
    return isinstance(state.result(raise_on_failure=False), httpx.HTTPError)


@task(
    task_run_name="download {target.name}",
    retries=3,
    retry_delay_seconds=[0.5, 2, 5],
    retry_condition_fn=_is_passing,
    cache_policy=NO_CACHE,
)
def download(url: str, checksum: str, target: Path) -> None:
    """Fetch a file. Only a whole file with the right checksum gets its name."""
    columns = ("{task.description}", progress.BarColumn(), progress.DownloadColumn())
    with (
        replacing(target) as temporary,
        httpx.stream("GET", url, timeout=_TIMEOUT, follow_redirects=True) as response,
    ):
        if response.is_client_error and response.status_code not in (408, 429):
            raise Unavailable(f"{url} answered {response.status_code}")
        response.raise_for_status()
        size = int(response.headers.get("content-length", 0)) or None
        with (
            temporary.open("wb") as file,
            progress.Progress(*columns, console=get_console()) as bar,
        ):
            job = bar.add_task(target.name, total=size)
            for chunk in response.iter_bytes():
                file.write(chunk)
                bar.update(job, completed=response.num_bytes_downloaded)
        if sha256(temporary) != checksum:
            raise Unavailable(f"{url} sent a file with the wrong checksum")


class Supplier:
    """Finds files for one run, and asks only once whether a host can be reached."""

    def __init__(self, raw: Path) -> None:
        self.raw, self.sources, self.mirror = (
            raw,
            sources(),
            os.environ.get("CLASSMAPS_DATA_MIRROR", ""),
        )
        self.reachable: dict[str, bool] = {}

    def _file(self, name: str) -> Path:
        if name not in self.sources:
            return Path(str(files("classmaps.data").joinpath(name)))
        source, causes = self.sources[name], []
        served = self.mirror.startswith(("http://", "https://"))
        in_folder = bool(self.mirror) and not served
        for path in [self.raw / name, *[Path(self.mirror).resolve() / name] * in_folder]:
            if path.is_file():
                if sha256(path) == source["sha256"]:
                    return path
                causes.append(f"{path} has the wrong checksum")
        for url in (
            [f"{self.mirror.rstrip('/')}/{name}"] * served if self.mirror else source["urls"]
        ):
            host = url.split("/")[2]
            if host not in self.reachable:
                self.reachable[host] = _answers(url)
            try:
                if not self.reachable[host]:
                    raise Unavailable(f"no connection to {host}")
                download(url, source["sha256"], self.raw / name)
                return self.raw / name
            except (Unavailable, httpx.HTTPError) as error:
                causes.append(str(error).partition("\n")[0] or type(error).__name__)
        raise Unavailable("; ".join(causes) or f"not in the mirror {self.mirror}")

    def files(self, names: tuple[str, ...]) -> tuple[Path, ...]:
        found, causes = [], {}
        for name in names:
            try:
                found.append(self._file(name))
            except Unavailable as error:
                causes[name] = str(error)
        if causes:
            wanted = ", ".join(f"{name} (from {self.sources[name]['urls'][0]})" for name in causes)
            raise Unavailable(
                f"{'; '.join(dict.fromkeys(causes.values()))}. Put in {self.raw}: {wanted}"
            )
        return tuple(found)
