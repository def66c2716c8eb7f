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
from classmaps._core.proxies import proxy_for
from classmaps.tasks._network import without_credentials

_CONNECT_SECONDS = 10  # long enough for a name look-up to fall back on a second server
_ANSWER_SECONDS = 30  # of silence on an open connection
_TRY_LATER = (408, 429)  # the only client errors that may pass


class Unavailable(RuntimeError):
    """A file cannot be had, and trying again now would not help."""


class Interrupted(Unavailable):
    """A download failed, but another attempt may succeed."""


class Silent(Unavailable):
    """A host has stopped answering."""


def sources() -> dict[str, Any]:
    return tomllib.loads(
        files("classmaps.data").joinpath("sources.toml").read_text(encoding="utf-8")
    )


class Link:
    """A file's address. Its user and password are kept apart, so that no message has them."""

    def __init__(self, address: str) -> None:
        try:
            url = httpx.URL(address)
        except httpx.InvalidURL:  # whose message may quote a part of the password
            raise Unavailable(
                "CLASSMAPS_DATA_MIRROR is no valid address. In a password, write characters such "
                "as / and # as %2F and %23"
            ) from None
        self._auth = httpx.BasicAuth(url.username, url.password) if url.userinfo else None
        self.url = str(url.copy_with(userinfo=b""))
        self.shown = without_credentials(address.replace(" ", "%20")).partition("?")[0]
        self.host = self.shown.split("/")[2]

    def client(self) -> httpx.Client:
        try:
            transport = httpx.HTTPTransport(proxy=proxy_for(self.url), retries=1)
        except ImportError:
            raise Unavailable(
                "a SOCKS proxy is set, which needs `pip install httpx[socks]`"
            ) from None
        except (ValueError, httpx.InvalidURL):
            raise Unavailable(
                "the proxy in ALL_PROXY, HTTPS_PROXY or HTTP_PROXY is no address that starts with "
                "http://, https:// or socks5://"
            ) from None
        timeout = httpx.Timeout(_ANSWER_SECONDS, connect=_CONNECT_SECONDS)
        return httpx.Client(transport=transport, auth=self._auth, timeout=timeout)


def _why_unreachable(link: Link) -> str | None:
    """None if the host takes a connection, however slowly it then answers.

    It asks in a thread that can be left behind, since a name look-up obeys no time-out.
    """
    client = link.client()
    no_connection = f"no connection to {link.host}"
    verdict: Future[str | None] = Future()

    def ask() -> None:
        cause = None
        try:
            with client:
                client.head(link.url, timeout=httpx.Timeout(1, connect=_CONNECT_SECONDS))
        except (httpx.ConnectError, httpx.ConnectTimeout):
            cause = no_connection
        except httpx.ProxyError as error:
            cause = f"{no_connection}: the proxy answered {error}"
        except httpx.HTTPError:
            pass  # it is there, and may do better with the download
        except Exception:  # such as a malformed name, or a proxy that speaks no SOCKS
            cause = no_connection
        verdict.set_result(cause)

    threading.Thread(target=ask, daemon=True).start()
    with suppress(TimeoutError):
        return verdict.result(_CONNECT_SECONDS + 2)
    return no_connection


def _receive(link: Link, file: Path, title: str) -> str | None:
    """Write the bytes as they were sent. Gives the encoding that the server claims for them."""
    as_stored = {"Accept-Encoding": "identity"}
    columns = ("{task.description}", progress.BarColumn(), progress.DownloadColumn())
    with (
        link.client() as client,
        client.stream("GET", link.url, headers=as_stored, follow_redirects=True) as response,
    ):
        if not response.is_success:
            may_pass = response.is_server_error or response.status_code in _TRY_LATER
            failure = Interrupted if may_pass else Unavailable
            raise failure(f"{link.shown} answered {response.status_code}")
        size = int(response.headers.get("content-length", 0)) or None
        with file.open("wb") as opened, progress.Progress(*columns, console=get_console()) as bar:
            job = bar.add_task(title, total=size)
            for chunk in response.iter_raw():
                opened.write(chunk)
                bar.update(job, completed=response.num_bytes_downloaded)
        return response.headers.get("content-encoding")


def _decode(file: Path, encoding: str) -> None:
    with suppress(httpx.DecodingError):
        sent = httpx.Response(
            200, headers={"Content-Encoding": encoding}, content=file.read_bytes()
        )
        file.write_bytes(sent.content)


def _is_worth_retrying(task: Any, task_run: Any, state: Any) -> bool:
    error = state.result(raise_on_failure=False)
    if isinstance(error, Silent):  # each such attempt is a long wait
        return bool(task_run.run_count < 2)
    return isinstance(error, Interrupted)


@task(
    task_run_name="download {target.name}",
    retries=3,
    retry_delay_seconds=[0.5, 2, 5],
    retry_condition_fn=_is_worth_retrying,
    cache_policy=NO_CACHE,
)
def download(link: Link, checksum: str, target: Path) -> None:
    """Fetch a file. Only a whole file with the right checksum gets its name."""
    with replacing(target) as temporary:
        try:
            encoding = _receive(link, temporary, target.name)
        except httpx.TimeoutException:
            raise Silent(f"no answer from {link.host}") from None
        except httpx.HTTPError as error:
            cause = str(error).partition("\n")[0] or type(error).__name__
            raise Interrupted(f"{link.shown}: {without_credentials(cause)}") from None
        # Some servers call a stored .gz "encoded", and others encode what they send unasked.
        if encoding and sha256(temporary) != checksum:
            _decode(temporary, encoding)
        if sha256(temporary) != checksum:
            raise Unavailable(f"{link.shown} sent a file with the wrong checksum")


class Supplier:
    """Finds files for one run, and asks only once whether a host can be reached."""

    def __init__(self, raw: Path) -> None:
        self.raw = raw
        self.sources = sources()
        self.mirror = os.environ.get("CLASSMAPS_DATA_MIRROR", "")
        self._troubles: dict[str, str | None] = {}  # of each host that was tried

    def _download(self, name: str, address: str) -> Path:
        link = Link(address)
        if link.host not in self._troubles:
            self._troubles[link.host] = _why_unreachable(link)
        if trouble := self._troubles[link.host]:
            raise Unavailable(trouble)
        try:
            download(link, self.sources[name]["sha256"], self.raw / name)
        except Silent as error:
            self._troubles[link.host] = str(error)
            raise
        return self.raw / name

    def _places(self, name: str) -> tuple[list[Path], list[str]]:
        """The paths, and then the addresses, at which to look for a file."""
        kept = self.raw / name
        if not self.mirror:
            return [kept], self.sources[name]["urls"]
        if self.mirror.lower().startswith(("http://", "https://")):
            return [kept], [f"{self.mirror.rstrip('/')}/{name}"]
        return [kept, Path(self.mirror).resolve() / name], []

    def _file(self, name: str) -> Path:
        if name not in self.sources:
            return Path(str(files("classmaps.data").joinpath(name)))
        paths, addresses = self._places(name)
        causes = []
        for path in filter(Path.is_file, paths):
            if sha256(path) == self.sources[name]["sha256"]:
                return path
            causes.append(f"{path} has the wrong checksum")
        for address in addresses:
            try:
                return self._download(name, address)
            except Unavailable as error:
                causes.append(str(error))
        if causes:
            raise Unavailable("; ".join(causes))
        if Path(self.mirror).is_dir():
            raise Unavailable(f"not in the mirror {self.mirror}")
        # Not quoted, since it may be a mistyped address with a password.
        raise Unavailable("CLASSMAPS_DATA_MIRROR is neither a folder nor an http(s):// address")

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
