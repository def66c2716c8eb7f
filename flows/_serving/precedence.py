"""A schedule can be changed where it is declared, and in the UI. The later change wins.

A declaration changes when `serve` first starts with it. Pausing is left to the UI alone.
"""

from dataclasses import dataclass
from typing import Any

from classmaps.flows._serving import timing
from classmaps.flows._serving.record import Deployed, declaration, without_empty_groups
from classmaps.flows._serving.schedules import FLAG, Scheduled


@dataclass(frozen=True)
class Comparison:
    """Of a declared schedule with what the server has."""

    wanted: Scheduled
    last: Deployed | None
    deployment: Any  # None if the server has none of this workspace's
    is_first_start: bool  # with a record on this server. Up to release 1.2.0 none was kept.

    @property
    def is_declared_anew(self) -> bool:
        if self.last is None:
            return True
        return self.last.is_withdrawn or self.last.declared != declaration(self.wanted)

    @property
    def own(self) -> Any:
        """The schedule that `serve` made, among those that people may have added."""
        present = self.deployment.schedules if self.deployment else []
        declared = timing.in_words(timing.of_declared(declaration(self.wanted)))
        candidates = [each for each in present if self.last and str(each.id) == self.last.schedule]
        candidates += [each for each in present if timing.in_words(each.schedule) == declared]
        if self.is_first_start:
            candidates += sorted(present, key=lambda each: each.created)
        return next(iter(candidates), None)

    def _departures(self, declared: dict[str, Any]) -> list[str]:
        """How the server differs from a declaration."""
        if self.own is None:
            return ["it was deleted"]
        found = []
        when = timing.in_words(self.own.schedule)
        if when != timing.in_words(timing.of_declared(declared)):
            found.append(f"it was set to {when}")
        if without_empty_groups(self.deployment.parameters) != declared["parameters"]:
            found.append("its parameters were edited")
        return found

    def verdict(self) -> str | None:
        """Which wins and why, if the two differ."""
        source = self.wanted.source
        declared = declaration(self.wanted)
        departures = self._departures(declared)
        if not departures:
            return None
        if self.last is None:
            if self.own is None:
                return None
            return (
                f"{source} wins over the server, which had {timing.in_words(self.own.schedule)} "
                "or other parameters, since nothing records which was changed last."
            )
        in_the_ui = " and ".join(self._departures(self.last.declared))
        if self.is_declared_anew:
            changed = f"In the UI {in_the_ui}. {source} wins, since it has changed after that."
            return changed if in_the_ui else None
        remedy = "rename or change it there"
        if source == FLAG:
            remedy = f"give it again together with --unschedule {self.wanted.name}"
        return (
            f"In the UI {in_the_ui}. The UI wins, since that is the later change. To go back to "
            f"{source}, with {timing.in_words(timing.of_declared(declared))}, {remedy}."
        )
