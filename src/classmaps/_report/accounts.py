"""The findings in a report, and what the decisions changed."""

from typing import Any

import polars as pl

from classmaps._findings.base import Account, Scope, Sentence

_ROWS_IN_MANIFEST = 10  # of each finding's table, for Prefect's artifact


class Accounts(dict[str, Account]):
    """By the name of the finding."""

    @classmethod
    def of(cls, scope: Scope) -> "Accounts":
        return cls({name: each.account(scope) for name, each in scope.model.findings().items()})

    def sentences(self) -> dict[str, Sentence]:
        return {name: each.sentence for name, each in self.items() if each.sentence}

    def found(self) -> dict[str, Sentence]:
        """The sentences that the overview leads with."""
        return {name: each for name, each in self.sentences().items() if not self[name].checked}

    def standing(self) -> dict[str, dict[str, Any]]:
        """What was found, for the next run to compare with."""
        return {
            name: {"count": s.count, "what": s.what, "detail": s.detail, "names": list(s.names)}
            for name, s in self.found().items()
            if s.count
        }

    def checked(self) -> dict[str, str]:
        return {name: each.checked for name, each in self.items() if each.checked}

    def leading(self) -> Sentence:
        return next(each for each in self.sentences().values() if each.headline)

    def tables(self) -> dict[str, pl.DataFrame]:
        return {name: each.table for name, each in self.items() if each.table is not None}

    def listed(self) -> dict[str, Any]:
        """For the manifest."""
        findings = [
            {"kind": name, "count": s.count, "what": s.what, "detail": s.detail}
            | {"remark": s.remark.to_json()}
            for name, s in self.sentences().items()
        ]
        tables = {name: t.head(_ROWS_IN_MANIFEST).to_dicts() for name, t in self.tables().items()}
        more = {name: value for each in self.values() for name, value in each.entries.items()}
        checked = [each.checked for each in self.values() if each.checked and not each.sentence]
        said = {"headline": self.leading().headline, "findings": findings, "checked": checked}
        return said | tables | more
