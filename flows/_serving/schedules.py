"""Schedules, from the workspace's classmaps.toml and from flags."""

import argparse
import json
import re
import shlex
import tomllib
from collections.abc import Container
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime
from itertools import chain, count
from pathlib import Path
from typing import Any
from zoneinfo import available_timezones

from cronsim import CronSim, CronSimError

from classmaps._commands import arguments
from classmaps._commands.parameters import COMMANDS, checked, each_place
from classmaps._core.files import replacing
from classmaps._core.paths import is_address, public
from classmaps._errors import InputError
from classmaps._messages import listed
from classmaps.flows._serving.words import split

FORMAT = 1
FLAG = "--schedule"
_KEYS = ("run", "cron", "interval", "timezone")
_SUBJECT = ("studies", "table", "model", "folder", "out")
# What TOML's double quotes make of the backslashes in C:\fits, C:\new or data\best.
_MANGLED = re.compile(r"[\f\x08]|\b[A-Za-z]:[\t\n\r]")
_TOML_ADVICE = "Put a command with backslashes in single quotes, as in run = 'watch C:\\fit inbox'."


@dataclass(frozen=True)
class Scheduled:
    name: str
    flow: str
    parameters: dict[str, Any]
    cron: str | None
    interval: float | None
    timezone: str
    warning: str | None
    source: str = FLAG  # or the name of the file that declares it

    @property
    def key(self) -> str:
        return f"{self.flow}/{self.name}"


def _words(command: str, remembered: bool) -> list[str]:
    """A command in data/schedules.json is quoted for a POSIX shell, in every release."""
    command = command.removeprefix("classmaps ")
    if not remembered and _MANGLED.search(command):
        raise InputError(f"A backslash in its command became a control character. {_TOML_ADVICE}")
    try:
        return shlex.split(command) if remembered else split(command)
    except ValueError as error:
        raise InputError(f"Its command cannot be read ({error}). Check its quotes.") from None


def _lost_backslashes(command: str) -> str | None:
    """A warning for a Windows path that a release up to 1.1.0 has remembered unquoted."""
    with suppress(ValueError):
        if split(command) != shlex.split(command):
            return (
                f"it runs without its backslashes, as `{shlex.join(shlex.split(command))}`. "
                "To keep them, give it again with --schedule."
            )
    return None


def _parsed(name: str, entry: Any, folder: Path, workspace: Path, source: str) -> Scheduled:
    """`folder` is where the command's relative paths start."""
    remembered = source == FLAG
    if not re.fullmatch(r"[\w-]+", name) or name == "classmaps":
        raise InputError("Choose a name of letters, digits and hyphens, other than 'classmaps'.")
    if not isinstance(entry, dict) or "run" not in entry or set(entry) - set(_KEYS):
        raise InputError(f"It needs the key 'run', and may have only {listed(_KEYS)}.")
    cron, interval, timezone = (
        entry.get("cron"),
        entry.get("interval"),
        entry.get("timezone") or "UTC",
    )
    if (cron is None) == (interval is None):
        raise InputError("Give it either a cron expression or an interval.")
    if timezone != "UTC" and timezone not in available_timezones():
        raise InputError(f"The time zone {timezone!r} is unknown. Use a name like Europe/Brussels.")
    if interval is not None and (interval := arguments.seconds(str(interval))) < 1:
        raise InputError("Give it an interval of at least 1s.")
    words = _words(str(entry["run"]), remembered)
    try:
        if cron is not None:
            CronSim(str(cron), datetime.now())
    except CronSimError as error:
        raise InputError(
            f"{cron!r} is no cron expression ({error}). Write it like '0 6 * * *'."
        ) from None
    if not words or words[0] not in COMMANDS or "--direct" in words:
        raise InputError(f"Its command must be one of {listed(COMMANDS)}, without --direct.")
    parameters = {"workspace": str(workspace)} | arguments.flow_parameters(
        arguments.parser().parse_args(words)
    )
    checked(words[0], parameters)

    def placed(_: str, place: str) -> str:
        if public(place) != place:
            raise InputError(
                f"{public(place)} has a login or a query, which a schedule would store and show. "
                "Leave it out, and set the credentials in the environment of `serve`."
            )
        return place if is_address(place) else str(folder / Path(place).expanduser())

    parameters = each_place(parameters, placed)
    warning = _lost_backslashes(str(entry["run"])) if remembered else None
    return Scheduled(name, words[0], parameters, cron, interval, timezone, warning, source)


def _read(path: Path) -> dict[str, Any]:
    try:
        text = path.read_text(encoding="utf-8-sig")
        content = json.loads(text) if path.suffix == ".json" else tomllib.loads(text)
        if content.get("version", FORMAT) > FORMAT:
            raise InputError(
                f"{path} has a later format than this classmaps reads. Upgrade classmaps."
            )
        if unknown := set(content) - {"version", "schedules"}:
            raise InputError(
                f"{path} has {listed(sorted(unknown))}. Put each schedule under [schedules.NAME]."
            )
        return dict(content.get("schedules", {}))
    except InputError:
        raise
    except (OSError, ValueError, TypeError, AttributeError) as error:
        about_backslash = isinstance(error, tomllib.TOMLDecodeError) and "\\" in text
        advice = f" {_TOML_ADVICE}" if about_backslash else ""
        raise InputError(f"{path} cannot be read ({error}). Correct it.{advice}") from None


def _subject(made: dict[str, Any], workspace: Path) -> list[Any] | None:
    """What a flag's command works on, and where it writes. None if it cannot be run."""
    try:
        found = _parsed("any", made["entry"], Path(made["folder"]), workspace, FLAG)
    except InputError:
        return None
    return [found.flow, *(found.parameters.get(name) for name in _SUBJECT)]


def _is_revised(old: dict[str, Any], new: dict[str, Any], workspace: Path) -> bool:
    """Whether `new` is the same schedule, perhaps with other options or times, or mended."""
    written = str(old["entry"].get("run"))
    if _lost_backslashes(written) and shlex.join(split(written)) == new["entry"]["run"]:
        return True
    return _subject(old, workspace) in (None, _subject(new, workspace))


def _default_name(
    made: dict[str, Any], flagged: dict[str, Any], written: Container[str], workspace: Path
) -> str:
    """A script may give the same flags at each start, and must get the same name."""
    first = f"scheduled-{made['entry']['run'].partition(' ')[0]}"
    for name, old in flagged.items():
        if re.fullmatch(rf"{re.escape(first)}(-\d+)?", name) and _is_revised(old, made, workspace):
            return name
    names = chain([first], (f"{first}-{number}" for number in count(2)))
    return next(name for name in names if name not in flagged and name not in written)


def _replacing(old: dict[str, Any]) -> str:
    entry = old["entry"]
    when = entry.get("cron") or f"every {entry.get('interval')}"
    return (
        f"it replaces `{entry.get('run')}` ({when}, in {old['folder']}). To have both, give each "
        "its own --name."
    )


def collect(flags: argparse.Namespace, workspace: Path) -> tuple[list[Scheduled], dict[str, Any]]:
    """All schedules, and those among them that flags made, to `remember`."""
    memory = workspace / "data" / "schedules.json"
    config = Path(flags.config or workspace / "classmaps.toml")
    flagged = _read(memory) if memory.exists() else {}
    written = _read(config) if flags.config or config.exists() else {}
    for name in flags.unschedule:
        if flagged.pop(name, None) is None:
            raise InputError(
                f"No flag made a schedule {name!r}. There are: {listed(flagged) or 'none'}."
            )
    warnings = {}
    timing = {key: getattr(flags, key) for key in _KEYS[1:] if getattr(flags, key)}
    if flags.schedule:
        run = shlex.join(_words(flags.schedule, remembered=False))
        made = {"entry": {"run": run, **timing}, "folder": str(Path.cwd())}
        name = flags.name or _default_name(made, flagged, written, workspace)
        if flagged.get(name, made) != made:
            warnings[name] = _replacing(flagged[name])
        flagged[name] = made
    elif timing or flags.name:
        raise InputError('Say what to run with --schedule, as in --schedule "reproduce spam".')
    for name in flagged.keys() & written.keys():
        warnings[name] = (
            f"{config.name} has this name too, and wins over --schedule. Rename it there, or use "
            f"--unschedule {name}."
        )
    entries = {name: (made["entry"], Path(made["folder"])) for name, made in flagged.items()}
    entries |= {name: (entry, config.resolve().parent) for name, entry in written.items()}
    found = []
    for name, (entry, folder) in entries.items():
        try:
            one = _parsed(name, entry, folder, workspace, config.name if name in written else FLAG)
        except InputError as error:
            raise InputError(error.message.about(f"Schedule {name!r}")) from None
        found.append(replace(one, warning=warnings.get(name, one.warning)))
    return found, flagged


def remember(flagged: dict[str, Any], workspace: Path) -> None:
    with replacing(workspace / "data" / "schedules.json") as temporary:
        temporary.write_text(
            json.dumps({"version": FORMAT, "schedules": flagged}, indent=1), encoding="utf-8"
        )
