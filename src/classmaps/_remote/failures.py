"""From whatever a driver raises to one message, which holds no credential."""

import errno
from collections.abc import Iterator
from contextlib import contextmanager

from classmaps._core.paths import public, with_public_addresses
from classmaps._errors import InputError, StorageError, causes

_PACKAGES = {
    "s3": "classmaps[s3]",
    "s3a": "classmaps[s3]",
    "gs": "gcsfs",
    "gcs": "gcsfs",
    "az": "adlfs",
    "abfs": "adlfs",
    "abfss": "adlfs",
    "http": "fsspec[http]",
    "https": "fsspec[http]",
    "sftp": "fsspec[sftp]",
    "ssh": "fsspec[sftp]",
}
# The drivers are optional, so their errors are told by parts of their classes' names.
_NO_CREDENTIALS = ("Credential", "ProfileNotFound", "TokenRetrieval", "SSOToken")
_REFUSED = ("PermissionError", "Authentication")
_UNREACHABLE = ("Connect", "Timeout", "gaierror")
_STATUS_NAMES = ("status", "status_code", "code")  # of aiohttp, Azure and gcsfs
_REFUSING_STATUSES = (401, 403)
_PROXY_LOGIN = 407


def missing_driver(scheme: str, error: ImportError | None = None) -> InputError:
    """Without an `error`, fsspec does not know the scheme. It learns some from their drivers."""
    if scheme not in _PACKAGES and error is None:
        return InputError(
            f"{scheme}:// is no kind of address that fsspec knows. Check its spelling. "
            "For a local folder of that name, put ./ first."
        )
    package = _PACKAGES.get(scheme)
    remedy = f"Run pip install '{package}'" if package else str(error).rstrip(".")
    return InputError(f"The driver for {scheme}:// is not installed. {remedy}.")


def _is_one_of(error: Exception, words: tuple[str, ...]) -> bool:
    names = [kind.__name__ for cause in causes(error) for kind in type(cause).__mro__]
    return any(word in name for name in names for word in words)


def is_absence(error: Exception) -> bool:
    """The web's driver says "not found" for every failure, and gives the true one as its cause."""
    if not isinstance(error, FileNotFoundError) or _is_one_of(error, _UNREACHABLE):
        return False
    return _status(error) in (None, 404, 410)


def _status(error: Exception) -> int | None:
    """HTTP's. Of a 403, gcsfs keeps only the word."""
    if isinstance(error, OSError) and str(error).startswith("Forbidden: "):
        return 403
    found = (getattr(cause, name, None) for cause in causes(error) for name in _STATUS_NAMES)
    return next((each for each in found if isinstance(each, int) and each >= 300), None)


def _explanation(error: Exception, address: str) -> Exception:
    shown = public(address)
    if isinstance(error, OSError) and error.errno == errno.ENOSPC:  # this machine's, for the copy
        return error
    if _is_one_of(error, ("Proxy",)) or _status(error) == _PROXY_LOGIN:
        return StorageError(
            f"The proxy did not pass on the request for {shown}. Check HTTPS_PROXY and HTTP_PROXY, "
            "or list the host in NO_PROXY."
        )
    if _is_one_of(error, _NO_CREDENTIALS):
        example = " (AWS_PROFILE, or AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY)"
        where = f"the environment{example}" if shown.startswith("s3") else "the environment"
        return InputError(f"No credentials were found for {shown}. Set them in {where}.")
    if _is_one_of(error, _REFUSED) or _status(error) in _REFUSING_STATUSES:
        return InputError(
            f"Access to {shown} was refused. Check that the credentials are right, have not "
            "expired, and allow this."
        )
    if _is_one_of(error, _UNREACHABLE):
        return StorageError(
            f"The server of {shown} cannot be reached, or stopped answering. Check the network "
            "and the endpoint, and run again."
        )
    if is_absence(error):
        return InputError(f"{shown} does not exist. Check the address.")
    if status := _status(error):
        cause = f"status {status}"
    elif shown != address:  # the driver may quote the credentials, in any spelling
        cause = type(error).__name__
    else:
        cause = with_public_addresses(str(error)).partition("\n")[0] or type(error).__name__
    return StorageError(f"{shown} cannot be used ({cause}). Mend the cause, and run again.")


@contextmanager
def explained(address: str) -> Iterator[None]:
    try:
        yield
    except (InputError, StorageError, MemoryError):
        raise
    except Exception as error:
        raise _explanation(error, address) from None
