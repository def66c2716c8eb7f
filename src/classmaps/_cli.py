"""The command `classmaps`. Heavy libraries are imported only once a command needs them."""

import argparse
import io
import sys
import time
import warnings
from collections import defaultdict
from pathlib import Path
from typing import Any

import classmaps
from classmaps._commands import arguments, imports, terminal
from classmaps._commands.parameters import checked
from classmaps._core.paths import is_address, local_path, with_public_addresses
from classmaps._core.progress import gathering
from classmaps._errors import InputError, StorageError
from classmaps._folders import outcome
from classmaps._messages import Message


class ThresholdCrossed(Exception):
    """After the report has been written, and has said which."""


def _require_places(parameters: dict[str, Any]) -> None:
    """No need to wait for a server to say that something is missing."""
    from classmaps._remote.storage import Storage

    for place in filter(None, map(parameters.get, ("table", "test", "model", "folder"))):
        if is_address(place):
            Storage(place).require()
        elif not Path(place).expanduser().exists():
            raise InputError(f"{place} does not exist. Check the path.")
    if is_address(parameters.get("out", "")):
        Storage(parameters["out"]).require_folder()


def _summarise(page: Path | str, given: argparse.Namespace, told: list[Message]) -> dict[str, Any]:
    if not is_address(page):
        return terminal.summarise(Path(page), told)
    from classmaps._remote.places import localised

    with localised() as places:
        manifest = places.file(f"{given.out.rstrip('/')}/manifest.json")
        return terminal.summarise(manifest.with_name("report.html"), told, str(page))


def _hold_to_thresholds(summary: dict[str, Any]) -> None:
    """A build must not pass a threshold that could not be checked."""
    status = outcome.status_of(summary)
    if status == outcome.CROSSED:
        raise ThresholdCrossed
    if status == outcome.UNCHECKED:
        raise InputError(outcome.said_in(summary, status)[0])


def _run(given: argparse.Namespace) -> Path | str:
    name, parameters = given.command, arguments.flow_parameters(given)
    asked = checked(name, parameters)
    if getattr(given, "direct", False):
        if asked.dask:
            raise InputError("--direct and --dask exclude each other. Leave one out.")
        with imports.quickly():
            from classmaps._commands import chains

        with terminal.progress(name):
            return chains.directly(asked)
    from classmaps.flows._serving.server import run_flow

    _require_places(parameters)
    with terminal.progress("starting Prefect"):
        return run_flow(name, parameters)


def _cache(given: argparse.Namespace) -> None:
    from classmaps.tasks._cache import Cache, Entry

    def megabytes(entries: list[Entry]) -> str:
        return f"{sum(entry.size for entry in entries) / 1e6:,.1f} MB"

    cache = Cache.of(local_path(given.workspace, "the workspace"))
    age, size = given.older_than, given.max_size
    if (given.action == "prune") != (age is not None or size is not None):
        raise InputError("To prune, give `cache prune` with --older-than, --max-size or both.")
    if given.action == "prune":
        limits = (
            None if age is None else arguments.seconds(age),
            None if size is None else arguments.size(size),
        )
        removed = cache.prune(*limits) if cache.root.exists() else []
        print(f"Removed {len(removed)} artifacts, {megabytes(removed)}")
    entries, stages = cache.entries(), defaultdict(list)
    for entry in entries:
        stages[entry.name.rpartition("-")[0]].append(entry)
    for stage, found in sorted(stages.items()):
        last = time.strftime("%Y-%m-%d %H:%M", time.localtime(found[-1].used))
        print(f"{stage:<16}{len(found):>5}{megabytes(found):>13}   last used {last}")
    print(f"{len(entries)} artifacts, {megabytes(entries)} in {cache.root}")


def _correct(given: argparse.Namespace) -> None:
    with imports.quickly():
        from classmaps._commands.correct import correct

    moved = {name: getattr(given, name) for name in arguments.MOVABLE}
    lines = correct(given.report, given.decisions, moved, log=not given.no_log)
    print(terminal.printable("\n".join(lines)))


def _dispatch(words: list[str] | None) -> None:
    parser = arguments.parser()
    given = parser.parse_args(words)
    if given.version:
        print(f"classmaps {classmaps.__version__}")
    elif given.command is None:
        parser.print_help()
    elif given.command == "cache":
        _cache(given)
    elif given.command == "correct":
        _correct(given)
    elif given.command == "review":
        from classmaps._server.command import review

        review(given)
    elif given.command == "serve":
        from classmaps.flows._serving.serve import serve

        local_path(given.workspace, "the workspace")
        local_path(given.config or "", "--config")
        serve(given)
    else:
        with gathering() as told:
            page = _run(given)
        _hold_to_thresholds(_summarise(page, given, told))


def main(words: list[str] | None = None) -> int:
    """Exit status: 0 done, 2 bad input or usage, 3 a threshold is crossed, 1 anything else."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # labels in any script, on any terminal
    try:
        with warnings.catch_warnings():
            # They name arguments that a command does not have. What matters comes as a notice.
            warnings.filterwarnings("ignore", module="sklearn")
            _dispatch(words)
    except ThresholdCrossed:
        print("A threshold is crossed.", file=sys.stderr)
        return 3
    except (InputError, StorageError, terminal.Failure) as error:
        message = with_public_addresses(str(error))  # a usage error repeats what was typed
        print(terminal.printable(f"Error: {message}"), file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    except (OSError, MemoryError) as error:
        cause = str(error) or "out of memory"
        print(
            f"Error: {cause}. Earlier results are unharmed: mend the cause and run again.",
            file=sys.stderr,
        )
        return 1
    except KeyboardInterrupt:
        print("Interrupted.", file=sys.stderr)
        return 1
    return 0
