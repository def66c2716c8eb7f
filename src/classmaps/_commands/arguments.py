"""The command line's flags, made from the declared parameters."""

import argparse
import re
from collections.abc import Callable
from dataclasses import MISSING, Field, fields, is_dataclass
from typing import Any, NoReturn, get_args, get_origin

from classmaps._commands.parameters import COMMANDS
from classmaps._errors import InputError
from classmaps._messages import flag
from classmaps._options import choices

_SHOWN_AS = {
    "probabilities": "PREFIX",
    "votes": "PREFIX",
    "annotator": "COLUMN",
    "ordinal": "COLUMN=LOW,..,HIGH",
    "weights": "COLUMN=WEIGHT",
    "unlabelled": "LABEL",
    "dask": "ADDRESS",
    "priors": "shares|equal|CLASS=WEIGHT,..",
    "components": "N|all",
}
_SHOWN_AS |= dict.fromkeys(
    ["label", "id", "group", "numeric", "ignore", "categorical", "asymmetric", "text"], "COLUMN"
)
_SHOWN_AS |= {"image": "COLUMN"}
_SHOWN_AS |= dict.fromkeys(
    ["features", "test_features", "images", "test_images", "corrections"], "FILE"
)
_SHOWN_AS |= {"workspace": "DIR", "out": "DIR", "test": "TABLE"}
MOVABLE = ("table", "test", "features", "test_features")  # the files that `correct` reads
_TIME = {"s": 1, "m": 60, "h": 3600, "d": 86400, "w": 604800}
_SIZE = {"b": 1, "kb": 1e3, "mb": 1e6, "gb": 1e9, "tb": 1e12}


class _Store(argparse.Action):
    """Of a flag that takes one value and is repeated, the last counts, and the user is told."""

    def __call__(
        self, parser: Any, namespace: argparse.Namespace, value: Any, flag: str | None = None
    ) -> None:
        seen = vars(namespace).setdefault("seen", set())
        if self.dest in seen and getattr(namespace, self.dest) != value:
            print(f"Note: {flag} takes one value and was given several. The last one counts.")
        seen.add(self.dest)
        setattr(namespace, self.dest, value)


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        super().__init__(allow_abbrev=False, **options)  # an abbreviation would become a promise
        self.register("action", None, _Store)

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}. See `{self.prog} --help`.")


def _quantity(text: str, units: dict[str, Any], example: str) -> float:
    found = re.fullmatch(r"(\d+\.?\d*)\s*([a-z]*)", text.strip().lower())
    if not found or (found[2] and found[2] not in units):
        raise InputError(f"{text!r} is not understood. Write it like {example}.")
    return float(found[1]) * float(units.get(found[2], 1))


def seconds(text: str) -> float:
    return _quantity(text, _TIME, "30s, 15m, 12h or 7d")


def size(text: str) -> int:
    return int(_quantity(text, _SIZE, "500MB or 2GB"))


def weight(text: str) -> tuple[str, float]:
    name, _, value = text.rpartition("=")
    return name, float(value)


def levels(text: str) -> tuple[str, list[str]]:
    name, values = text.split("=", 1)
    return name, [value.strip() for value in values.split(",")]


def priors(text: str) -> str | dict[str, float]:
    return dict(map(weight, text.split(","))) if "=" in text else text


def components(text: str) -> int | str:
    return text if text == "all" else int(text)


_READERS: dict[str, Callable[[str], Any]] = {
    "priors": priors,
    "components": components,
    "weights": weight,
    "ordinal": levels,
}


def _add(parser: Any, option: Field[Any]) -> None:
    name, kinds = option.name, (option.type, *get_args(option.type))
    allowed, repeated = (
        choices(option.type),
        any(get_origin(kind) in (list, dict) for kind in kinds),
    )
    settings: dict[str, Any] = {"help": option.metadata["description"].replace("%", "%%")}
    if (
        option.default not in (MISSING, None)
        and bool not in kinds
        and "Default" not in settings["help"]
    ):
        settings["help"] += f" Default: {option.default}"
    if option.metadata.get("positional"):
        many: dict[str, Any] = {"nargs": "*"} if repeated else {}
        settings["help"] += f" Choose from {', '.join(allowed)}." * bool(allowed)
        parser.add_argument(name, metavar="STUDY" if repeated else name.upper(), **settings, **many)
        return
    if bool in kinds:
        settings["action"] = (
            "store_true" if option.default is False else argparse.BooleanOptionalAction
        )
    else:
        settings["type"] = _READERS.get(name) or next((k for k in kinds if k in (int, float)), str)
        number = "N" if int in kinds else "X" if float in kinds else "NAME"
        settings["metavar"] = _SHOWN_AS.get(name) or "|".join(allowed) or number
        settings["choices"] = allowed if allowed and name not in _READERS else None
        settings["required"] = option.default is MISSING and option.default_factory is MISSING
        if (repeated and name != "priors") or name == "classifier":
            settings["action"] = "append"
            settings["help"] += (
                " Repeat it to compare several." if name == "classifier" else " Repeatable."
            )
    parser.add_argument(flag(name), default=argparse.SUPPRESS, **settings)


def _place_in_help(option: Field[Any]) -> tuple[bool, bool]:
    """A command's own options, then the thresholds, then where it works."""
    return option.name in ("out", "workspace", "dask"), option.name.startswith(("max_", "min_"))


def _add_correct(commands: Any) -> None:
    about = "Write the corrected table into a report's folder, with no refit."
    correct = commands.add_parser("correct", help=about, description=about)
    correct.add_argument("report", metavar="REPORT", help="The folder that analyze wrote.")
    correct.add_argument(
        "decisions",
        metavar="DECISIONS",
        nargs="*",
        help="The page's export, or a filled-in review.csv. The review's log needs no naming.",
    )
    correct.add_argument(
        "--no-log", action="store_true", help="Leave out the decisions of `classmaps review`."
    )
    for name in MOVABLE:
        correct.add_argument(flag(name), metavar="FILE", help="Where it is now, if it has moved.")


def _add_review(commands: Any) -> None:
    about = "Review a report in the browser, alone or as a team, and keep every decision."
    review = commands.add_parser("review", help=about, description=about)
    review.add_argument("report", metavar="REPORT", help="The folder that analyze wrote.")
    review.add_argument(
        "--port", type=int, metavar="N", help="Default: 4300, or else any free one."
    )
    review.add_argument(
        "--host",
        default="127.0.0.1",
        metavar="ADDRESS",
        help="Listen there, such as on 0.0.0.0 to let colleagues in. Default: 127.0.0.1",
    )
    review.add_argument("--reviewer", metavar="NAME", help="Your name. Default: your login.")
    review.add_argument("--no-browser", action="store_true", help="Only print the address.")


def parser() -> argparse.ArgumentParser:
    top = _Parser(
        prog="classmaps", description="Find wrong labels, outliers and subgroups with class maps."
    )
    top.add_argument("--version", action="store_true", help="Show the version.")
    commands = top.add_subparsers(dest="command", metavar="COMMAND")
    for name, declared in COMMANDS.items():
        own = sorted(fields(declared), key=_place_in_help)
        needed = [
            ("[STUDY ...]" if option.name == "studies" else option.name.upper())
            if option.metadata.get("positional")
            else "[--label COLUMN]"
            for option in own
            if option.metadata.get("positional") or (name, option.name) == ("analyze", "label")
        ]
        needed.sort(key=lambda word: word.startswith("[--"))
        sub = commands.add_parser(
            name,
            help=declared.__doc__,
            description=declared.__doc__,
            usage=f"%(prog)s {' '.join(needed)} [options]",
        )
        for option in sorted(own, key=lambda option: option.name == "reading"):
            if is_dataclass(option.type):
                group = sub.add_argument_group(option.metadata["description"].lower())
                for inner in fields(option.type):
                    _add(group, inner)
            elif option.name != "compare":  # a repeated --classifier fills it
                _add(sub, option)
        if name in ("analyze", "score"):
            sub.add_argument(
                "--direct",
                action="store_true",
                help="Use the library alone: no Prefect, and no cache but that of an encoder.",
            )

    _add_review(commands)
    _add_correct(commands)
    about = "Run Prefect's server and UI, with the flows deployed and scheduled."
    serve = commands.add_parser("serve", help=about, description=about)
    serve.add_argument(
        "--port", type=int, default=4200, metavar="N", help="On loopback. Default: 4200"
    )
    serve.add_argument(
        "--config", metavar="FILE", help="Schedules. Default: classmaps.toml in the workspace."
    )
    serve.add_argument(
        "--schedule", metavar="COMMAND", help='Run this on a schedule, as in "watch MODEL FOLDER".'
    )
    serve.add_argument("--cron", metavar="EXPRESSION", help='When to run it, as in "0 6 * * *".')
    serve.add_argument("--interval", metavar="TIME", help="Or how often, as in 15m.")
    serve.add_argument("--timezone", metavar="NAME", help="As in Europe/Brussels. Default: UTC")
    serve.add_argument(
        "--name",
        help="The schedule's name. Default: scheduled-<its command>, numbered if that is taken.",
    )
    serve.add_argument(
        "--unschedule",
        action="append",
        default=[],
        metavar="NAME",
        help="Forget a schedule that a flag made.",
    )
    about = "Show the cache, or prune it."
    cache = commands.add_parser("cache", help=about, description=about)
    cache.add_argument("action", nargs="?", choices=["show", "prune"], default="show")
    cache.add_argument(
        "--older-than", metavar="TIME", help="Prune what is unused for this long, as in 30d."
    )
    cache.add_argument(
        "--max-size", metavar="SIZE", help="Prune the least recently used down to this, as in 2GB."
    )
    for sub in (serve, cache):
        sub.add_argument(
            "--workspace",
            default=".",
            metavar="DIR",
            help="The folder that holds data/ and reports/.",
        )
    return top


def flow_parameters(arguments: argparse.Namespace) -> dict[str, Any]:
    """What was given, nested as the flow takes it."""
    given, declared = dict(vars(arguments)), COMMANDS[arguments.command]
    if names := list(dict.fromkeys(given.pop("classifier", ()))):
        given |= {"compare": names} if len(names) > 1 else {"classifier": names[0]}
    for name in {"weights", "ordinal"} & set(given):
        by_column = dict(given[name])
        if len(by_column) < len(given[name]):
            print(f"Note: {flag(name)} names a column several times. The last one counts.")
        given[name] = by_column
    found = {}
    for option in fields(declared):
        if is_dataclass(option.type):
            found[option.name] = {
                o.name: given[o.name] for o in fields(option.type) if o.name in given
            }
        elif option.name in given:
            found[option.name] = given[option.name]
    return found
