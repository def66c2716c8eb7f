"""The file or folder at one address, through fsspec."""

import hashlib
import re
import threading
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from pathlib import Path
from typing import Any
from urllib.parse import unquote, urlsplit

from classmaps._core.paths import Place, public
from classmaps._core.proxies import LOOPBACK, proxy_for
from classmaps._errors import InputError
from classmaps._remote import failures

# What changes whenever a file does. None if the storage does not tell.
Version = str | None

_WEB = ("http", "https")
_S3 = ("s3", "s3a")
# These have buckets and no true folders, and an object appears whole or not at all.
_OBJECT_STORES = (*_S3, "gs", "gcs", "az", "abfs", "abfss", "oss")
# The drivers' names for a version id, a checksum and a time, the most telling first.
_MARKS = (
    *("VersionId", "generation", "version_id"),
    *("ETag", "etag", "Content-MD5", "sha"),
    *("LastModified", "Last-Modified", "last_modified", "mtime", "modify", "created"),
)
# Seconds for the first answer. Left alone, drivers try a silent server for minutes.
PATIENCE = 20
SILENCE = 120  # seconds without a byte end a download. One that goes on may take any time.
_PARTIAL = ".classmaps-partial"


def _version(info: dict[str, Any]) -> Version:
    for mark in _MARKS:
        if info.get(mark) not in (None, "", "null"):  # S3 says "null" where versions are off
            return f"{info.get('size')} {info[mark]}"
    return None


def _impatiently(call: Callable[[], Any]) -> Any:
    answer: Future[Any] = Future()

    def run() -> None:
        try:
            answer.set_result(call())
        except Exception as error:
            answer.set_exception(error)

    threading.Thread(target=run, daemon=True).start()  # a pool's thread would hold up the exit
    return answer.result(PATIENCE)


def _web_options(address: str, users: dict[str, Any]) -> dict[str, Any]:
    """`users` are the user's own settings for fsspec, which prevail."""
    from aiohttp import ClientTimeout

    is_on_this_machine = urlsplit(address).hostname in LOOPBACK
    proxy = users.get("proxy") or (None if is_on_this_machine else proxy_for(address))
    if proxy and not proxy.lower().startswith(("http://", "https://")):
        raise InputError(
            f"{public(address)} can only be read through a proxy that starts with http:// or "
            "https://. Set such a proxy, or download the file yourself."
        )
    timeout = ClientTimeout(total=None, sock_connect=PATIENCE, sock_read=SILENCE)
    return {
        "encoded": "%" in address,  # quoting it anew would break a signature
        "client_kwargs": {"timeout": timeout} | users.get("client_kwargs", {}),
        "proxy": proxy,
    }


def _is_safe(name: str) -> bool:
    """Whether it can name a local file. An object's key may hold anything."""
    return name not in ("", ".", "..") and not re.search(r"[/\\\0]", name)


class Storage:
    """Making one asks the server, so that what is wrong with an address is told before any work.

    A `name` is a path below the address, and "" is the address itself.
    """

    def __init__(self, place: Place) -> None:
        scheme, _, rest = str(place).partition(":")
        self.scheme = scheme.lower()
        if re.search(r"^:|::\w+:/", rest):
            raise InputError(f"{scheme}:... is a chain of addresses. Give the file's own address.")
        self._address = f"{self.scheme}://{re.sub('^//?', '', rest)}"  # `Path` drops a slash
        self.shown = public(self._address).rstrip("/")
        self._check_form()
        with failures.explained(self._address):
            self.is_file, self.exists = _impatiently(self._connect)

    @property
    def name(self) -> str:
        """For a local copy."""
        last = self.shown.partition("?")[0].rpartition("/")[2]
        last = unquote(last) if self.scheme in _WEB else last
        return last if _is_safe(last) else "table"

    @property
    def identity(self) -> str:
        """For a cache key. A query may choose the file, so it counts, as a checksum."""
        query = self._address.partition("?")[2]
        return f"{self.shown} {hashlib.sha256(query.encode()).hexdigest()}"

    def _check_form(self) -> None:
        import fsspec  # only a run with an address waits for it

        if self.scheme not in fsspec.available_protocols():
            raise failures.missing_driver(self.scheme)
        if self.scheme in _OBJECT_STORES and public(self._address) != self._address:
            raise InputError(
                f"{self.shown} was given with a login or a query, which {self.scheme}:// does "
                "not take. Leave it out, and set the credentials in the environment."
            )
        if self.scheme in _OBJECT_STORES and not self._address.partition("://")[2].strip("/"):
            raise InputError(f"{self._address} names no bucket. Give one.")

    def _options(self) -> dict[str, Any]:
        from fsspec.config import conf

        if self.scheme in _WEB:
            return _web_options(self._address, conf.get(self.scheme, {}))
        if self.scheme in _S3:
            brief = {"retries": {"mode": "standard"}}  # three attempts, not five
            users = conf.get("s3", {}).get("config_kwargs", {})
            return {"config_kwargs": brief | users}
        return {}

    def _connect(self) -> tuple[bool, bool]:
        """Whether the address is that of a file, and whether anything is there."""
        import fsspec

        try:
            # A shared instance would keep the credentials and listings of an earlier run.
            self._fs, self._root = fsspec.url_to_fs(
                self._address, skip_instance_cache=True, **self._options()
            )
        except ImportError as error:
            raise failures.missing_driver(self.scheme, error) from None
        info = self._info(self._root)
        if info is None and self.scheme in _OBJECT_STORES:
            self._require_bucket()
        return info is not None and info["type"] != "directory", info is not None

    def _require_bucket(self) -> None:
        bucket = self._root.partition("/")[0]
        try:
            is_absent = self._info(bucket) is None
        except Exception:  # of any type: the user's rights may cover only its objects
            return
        if is_absent:
            raise InputError(
                f"The bucket of {self.shown} does not exist. Check its name and the endpoint, "
                "or create it."
            )

    def _info(self, path: str) -> dict[str, Any] | None:
        self._fs.invalidate_cache()
        try:
            return dict(self._fs.info(path))
        except FileNotFoundError as error:
            if failures.is_absence(error):
                return None
            raise

    def _path(self, name: str) -> str:
        return f"{self._root.rstrip('/')}/{name}" if name else self._root

    def require(self) -> None:
        if not self.exists:
            raise InputError(f"{self.shown} does not exist. Check the address.")

    def require_folder(self) -> None:
        """It need not exist yet."""
        if self.scheme in _WEB:
            raise InputError(
                f"{self.shown} is a web address, which can only be read, as one file. "
                "Give the folder's address in its storage, such as s3://bucket/folder."
            )
        if self.is_file:
            raise InputError(f"{self.shown} is a file, where a folder is needed. Give a folder.")

    def name_of(self, other: "Storage") -> str | None:
        """The name of `other` in this folder, if it lies there."""
        folder = f"{self._root.rstrip('/')}/"
        path = other._root.partition("?")[0]
        is_inside = type(other._fs) is type(self._fs) and path.startswith(folder)
        return path.removeprefix(folder) if is_inside else None

    def versions(self, enters: Callable[[str], bool]) -> dict[str, Version]:
        """Of the file itself, or of the files in the folder and the subfolders that it `enters`."""
        with failures.explained(self._address):
            if self.is_file:
                self._fs.invalidate_cache()
                return {"": _version(self._fs.info(self._root))}
            return self._walk("", enters)

    def _walk(self, folder: str, enters: Callable[[str], bool]) -> dict[str, Version]:
        self._fs.invalidate_cache()
        try:
            entries = self._fs.ls(self._path(folder), detail=True)
        except FileNotFoundError:
            return {}
        found: dict[str, Version] = {}
        for entry in entries:
            path = entry["name"].rstrip("/")
            last = path.rpartition("/")[2]
            # Consoles mark a folder with an empty object of the folder's own name.
            if not _is_safe(last) or path.strip("/") == self._path(folder).strip("/"):
                continue
            name = f"{folder}/{last}" if folder else last
            if entry["type"] != "directory":
                found[name] = _version(entry)
            elif enters(name):
                found |= self._walk(name, enters)
        return found

    def download(self, name: str, target: Path) -> None:
        target.parent.mkdir(parents=True, exist_ok=True)
        with failures.explained(self._address):
            self._fs.get_file(self._path(name), str(target))

    def upload(self, source: Path, name: str) -> None:
        """The file appears whole or not at all."""
        path = self._path(name)
        with failures.explained(self._address):
            if self.scheme in _OBJECT_STORES:
                self._fs.put_file(str(source), path)
                return
            self._fs.makedirs(path.rpartition("/")[0], exist_ok=True)
            self._fs.put_file(str(source), self._path(_PARTIAL))
            self._fs.mv(self._path(_PARTIAL), path)

    def remove(self, name: str) -> None:
        with failures.explained(self._address), suppress(FileNotFoundError):
            self._fs.rm_file(self._path(name))
