"""`ClassMap`: the method as a scikit-learn estimator."""

import warnings
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self

import numpy as np
import polars as pl
from sklearn.base import BaseEstimator
from sklearn.utils import estimator_html_repr
from sklearn.utils.validation import check_is_fitted

from classmaps._core.scratch import scratch_folder
from classmaps._errors import InputError, Notice
from classmaps._findings.votes.finding import annotators_of
from classmaps._fit import saving
from classmaps._fit.model import Model
from classmaps._fit.scores import public
from classmaps._fit.sets.model import SetModel
from classmaps._folders.ownership import FIT, LIBRARY
from classmaps._folders.publish import publish, reserve
from classmaps._in_memory import arguments
from classmaps._in_memory.training import Training, effect_on, with_vectors
from classmaps._inputs.convert import array_names
from classmaps._inputs.source import Roles
from classmaps._messages import Message, Notices, joined, warnings_among
from classmaps._options import Columns, Method
from classmaps._parameters import NAMES, in_library_terms, parameter_help, plain
from classmaps._remote.places import localised
from classmaps._report.request import Request
from classmaps._wording import PYTHON


def _warn(notices: Iterable[Message]) -> None:
    for notice in warnings_among(notices):
        warnings.warn(PYTHON(notice), Notice, stacklevel=3)


@dataclass(kw_only=True, eq=False, repr=False)
class ClassMap(BaseEstimator, Columns, Method):
    """PAC, farness and suspicion of every object, under a classifier.

    After `fit`: `scores_` is the training rows' scores table, `classes_` the classes as text, and
    `notices_` what was done to the input, of which all that changes the meaning of the results is
    also issued as a `Notice` warning.
    """

    classifier: Any = field(default="auto", kw_only=False)

    def fit(
        self,
        X: Any,
        y: Any,
        *,
        probabilities: Any = None,
        embeddings: Any = None,
        ids: Any = None,
        images: Any = None,
        groups: Any = None,
        annotators: Any = None,
        corrections: Any = None,
    ) -> Self:
        """Fit on labelled rows and score them.

        `X` may be images, as paths or PIL images, or have a column of them.
        With `probabilities` no classifier is fitted: pass a frame with a column named for each
        class, or an array whose columns follow the sorted labels. Distances are measured on
        `embeddings` if given, and otherwise on `X`. `ids` and `images` are for the report.
        Rows with the same value in `groups` are left out together. `corrections` are a review's
        decisions: a frame, a file, or a list of these.

        `annotators` says who gave each label, and rows with one of the `ids` are then votes on one
        object. Or give `y` a column for each annotator. The scores have a row for each object.

        With `multi_label`, `y` has a list of labels for each row, or a 0/1 column for each label.
        The scores then have a row for each object and label.
        """
        notices = Notices()
        with in_library_terms():
            method, columns = arguments.checked_options(self)
            rows = arguments.raw_data(
                arguments.without_encoder(X, method.encoder, notices),
                y,
                self.classifier,
                self.ignore,
                notices,
                probabilities=probabilities,
                embeddings=embeddings,
                ids=ids,
                images=images,
                groups=groups,
                annotators=annotators,
                multi_label=self.multi_label,
            )
            splitter = self.folds if arguments.is_splitter(self.folds) else None
            run = Training.of(
                rows, method, columns, splitter, arguments.decision_sources(corrections)
            )
        self._run = run
        self._model = run.fitted.model
        self.scores_ = public(run.fitted.scores, self.cutoff)
        said = run.result.notices() + notices
        estimate = run.estimate(self.cutoff)
        self.notices_ = [PYTHON(each) for each in (*said, estimate) if each]
        self._describe(named=hasattr(type(rows.X), "columns"))
        _warn(said)
        return self

    def _describe(self, named: bool) -> None:
        self.classes_ = np.array(self._model.encoding.labels.names, object)
        sparse = self._model.encoding.sparse
        names = array_names(len(sparse.axes)) if sparse else self._model.encoding.schema.names
        self.n_features_in_ = len(names)
        if names != array_names(len(names)) or named:
            self.feature_names_in_ = np.array(names, object)
        elif hasattr(self, "feature_names_in_"):
            del self.feature_names_in_

    def _fitted(self, with_suspicion: bool) -> Model:
        check_is_fitted(self)
        is_due = with_suspicion and hasattr(self, "_run")
        return self._run.model_for_new_rows if is_due else self._model

    def score_objects(
        self,
        X: Any,
        y: Any = None,
        *,
        probabilities: Any = None,
        embeddings: Any = None,
        ids: Any = None,
        annotators: Any = None,
    ) -> pl.DataFrame:
        """The scores table of new rows, labelled or not. No row's scores depend on another's."""
        model = self._fitted(with_suspicion=y is not None)
        notices = Notices()
        beside = {"probabilities": probabilities, "embeddings": embeddings, "ids": ids}
        scores = self._scored(model, X, y, notices, annotators=annotators, **beside)
        _warn(joined(notices))
        return public(scores, self.cutoff)

    def _scored(self, model: Model, X: Any, y: Any, notices: Notices, **more: Any) -> pl.DataFrame:
        with in_library_terms():
            X = X if model.encoding.encoders else arguments.as_pixels(X)
            more["multi_label"] = isinstance(model, SetModel)
            rows = arguments.raw_data(X, y, self.classifier, self.ignore, notices, **more)
            split = model.encoding.encode(model.objects(rows, notices), notices)
            return model.score(with_vectors(split, model.encoding, self.encoder, notices))

    def effect_of_corrections(self, X: Any, y: Any, *, embeddings: Any = None) -> dict[str, Any]:
        """Whether the fit's `corrections` lowered its error on these test rows.

        Gives the `verdict` ("better", "worse" or "cannot tell"), the number of `rows`,
        `error_before`, `error_now`, their `change`, and its 95% interval from `low` to `high`.
        """
        notices = Notices()
        scores = [
            self._scored(model, X, y, notices, embeddings=embeddings)
            for model in self._training().without_and_with_decisions()
        ]
        _warn(joined(notices))
        return effect_on(*scores)

    def _training(self) -> Training:
        check_is_fitted(self)
        if not hasattr(self, "_run"):
            raise InputError(
                "A loaded fit has no training rows to show. Use `score_objects`, or fit again."
            )
        return self._run

    def review_list(self, corrections: Any = None) -> pl.DataFrame:
        """The training rows, most doubtful first, each with a verdict and a suggested label.

        With `corrections`, as in `fit`, the order is the one that they teach, and the decided rows
        come last. Nothing is fitted again.
        """
        notices = Notices()
        with in_library_terms():
            decisions = arguments.decision_sources(corrections)
            listed = self._training().review_list(decisions, self.cutoff, notices)
        _warn(notices)
        return listed

    def subgroups(self) -> pl.DataFrame:
        """A row for each group of training rows that stands apart from the rest of its class."""
        found = self._training().fitted.model.found.get("subgroups")
        if found is None:
            raise InputError("Subgroups were not looked for. Fit with review=True.")
        return found.table

    def annotators(self) -> pl.DataFrame:
        """A row for each annotator: their votes, accuracy and typical confusion."""
        table = annotators_of(self._fitted(with_suspicion=False))
        if table is None:
            raise InputError("No votes were weighed. Fit with `annotators` and review=True.")
        return table

    def corrected_labels(self, corrections: Any = None) -> Any:
        """`y` with the `corrections` applied, in its type and order. Dropped rows have a gap.

        `corrections` are as in `fit`, and by default those that it got. Nothing is fitted again.
        With votes, an array with a label for each object: the reviewer's, or else the majority's.
        """
        notices = Notices()
        with in_library_terms():
            decisions = arguments.decision_sources(corrections)
            labels = self._training().corrected_labels(decisions, notices)
        _warn(notices)
        return labels

    def _parameters(self) -> dict[str, Any]:
        values = {name: plain(getattr(self, name)) for name in NAMES}
        if arguments.is_splitter(self.folds):
            values["folds"] = self._model.plan.classifier.folds
        return values if isinstance(self.classifier, str) else values | {"classifier": "auto"}

    def _request(self, title: str) -> Request:
        return Request(title, self.cutoff, parameters=self._parameters(), in_python=True)

    def report(self, folder: str | Path) -> Path | str:
        """Write the training rows' report folder, and return the path or address of its page."""
        from classmaps._report.folder import write_fit  # Matplotlib is slow to import

        with in_library_terms(), localised() as places, scratch_folder() as built:
            local = places.out(folder, LIBRARY)
            result = self._training().result
            reserve(local, LIBRARY)
            write_fit(built, self._request(local.resolve().name), result)
            publish(built, local, LIBRARY)
        return places.page(local)

    def _repr_mimebundle_(self, **options: Any) -> dict[str, str]:
        """In a notebook, a fit shows its report."""
        if not hasattr(self, "_run"):
            return {"text/plain": repr(self), "text/html": estimator_html_repr(self)}
        from classmaps._report.notebook import framed

        html = framed(self._request(f"{self.scores_.height:,} rows"), self._run.result)
        return {"text/plain": repr(self), "text/html": html}

    def _repr_html_(self) -> str:
        return self._repr_mimebundle_()["text/html"]

    def save(self, folder: str | Path) -> None:
        """Save the fit for `load` and `classmaps score`, without pickle.

        Your own scikit-learn classifier is not saved: give the loaded fit its `probabilities`.
        """
        with in_library_terms(), localised() as places, scratch_folder() as built:
            local = places.out(folder, FIT)
            reserve(local, FIT)
            model = self._fitted(with_suspicion=True)
            saving.save(saving.Saved(model, Roles(), self.cutoff, self._parameters()), built)
            publish(built, local, FIT)

    @classmethod
    def load(cls, folder: str | Path) -> Self:
        """Open a fit that `save` or `classmaps analyze` wrote. It runs no code from the files."""
        with localised() as places:
            saved = saving.load(places.fit(folder))
        options: dict[str, Any] = {name: v for name, v in saved.options.items() if name in NAMES}
        fit = cls(**options)
        fit._model = saved.model
        fit._describe(named=False)
        return fit


ClassMap.__doc__ = (ClassMap.__doc__ or "").rstrip() + parameter_help()
