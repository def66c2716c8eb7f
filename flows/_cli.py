"""The command `classmaps`. Heavy libraries are imported only once a command needs them."""

import argparse
import io
import sys
import time
from collections import defaultdict
from pathlib import Path

import classmaps
from classmaps._errors import InputError
from classmaps.flows._commands import arguments as _arguments
from classmaps.flows._commands import imports as _imports
from classmaps.flows._commands import terminal as _terminal
from classmaps.flows._commands.parameters import checked


def _run(arguments: argparse.Namespace) -> Path:
    name, parameters = arguments.command, _arguments.flow_parameters(arguments)
    asked = checked(name, parameters)
    if getattr(arguments, "direct", False):
        if asked.dask:
            raise InputError("--direct and --dask exclude each other. Leave one out.")
        with _imports.quickly():
            from classmaps.flows._commands import direct as _direct

        with _terminal.progress(name):
            return Path(getattr(_direct, name)(asked))
    from classmaps.flows._serving.server import run_flow

    for path in (parameters.get(file) for file in ("table", "test", "model", "folder")):
        if path and not Path(path).expanduser().exists():  # no need to wait for a server to say so
            raise InputError(f"{path} does not exist. Check the path.")
    with _terminal.progress("starting Prefect"):
        return Path(run_flow(name, parameters))


def _cache(arguments: argparse.Namespace) -> None:
    from classmaps.tasks._cache import Cache, Entry

    def megabytes(entries: list[Entry]) -> str:
        return f"{sum(entry.size for entry in entries) / 1e6:,.1f} MB"

    cache = Cache.of(Path(arguments.workspace).expanduser())
    age, size = arguments.older_than, arguments.max_size
    if (arguments.action == "prune") != (age is not None or size is not None):
        raise InputError("To prune, give `cache prune` with --older-than, --max-size or both.")
    if arguments.action == "prune":
        limits = (
            None if age is None else _arguments.seconds(age),
            None if size is None else _arguments.size(size),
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


def _dispatch(words: list[str] | None) -> None:
    parser = _arguments.parser()
    arguments = parser.parse_args(words)
    if arguments.version:
        print(f"classmaps {classmaps.__version__}")
    elif arguments.command is None:
        parser.print_help()
    elif arguments.command == "cache":
        _cache(arguments)
    elif arguments.command == "serve":
        from classmaps.flows._serving.serve import serve

        serve(arguments)
    else:
        _terminal.summarise(_run(arguments))


def main(words: list[str] | None = None) -> int:
    """Exit status: 0 done, 2 bad input or usage, 1 anything else."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # labels in any script, on any terminal
    try:
        _dispatch(words)
    except (InputError, _terminal.Failure) as error:
        print(_terminal.printable(f"Error: {error}"), file=sys.stderr)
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
