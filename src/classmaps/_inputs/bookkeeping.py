"""Columns that tell how the labels were made, and nothing about the objects."""

import re
from collections import defaultdict
from dataclasses import dataclass

import polars as pl

from classmaps._inputs.convert import as_text
from classmaps._inputs.exports import verdict_column
from classmaps._messages import Notices, listed, option, series


@dataclass(frozen=True)
class _Tool:
    """Patterns of names. `lead_time` is bookkeeping only beside a tool's other marks."""

    marks: str
    others: str
    least_marks: int = 2


_TOOLS = {
    "Label Studio": _Tool(
        r"annotat(ion_id|or)|lead_time|completed_by|inner_id|was_cancelled|file_upload"
        r"|(total|cancelled)_(annotations|predictions)|annotations|predictions|drafts",
        r"id|project|(created|updated|draft_created|last_comment_updated)_(at|by)|agreement|state"
        r"|(unresolved_)?comment_(count|authors)|is_labeled|overlap|ground_truth|reviews?|meta",
    ),
    "MTurk": _Tool(
        r"HIT(Type)?Id|Assignment(Id|Status|DurationInSeconds)|WorkerId|WorkTimeInSeconds",
        r"Title|Description|Keywords|Reward|MaxAssignments|Requester(Annotation|Feedback)"
        r"|(Creation|Accept|Submit|(Auto)?Approval|Rejection)Time|Expiration|NumberOfSimilarHITs"
        r"|(AutoApprovalDelay|Lifetime)InSeconds|\w+ApprovalRate|Approve|Reject|Answer\..+",
    ),
    "Toloka": _Tool(
        r"ASSIGNMENT:.+",
        r"(OUTPUT|GOLDEN|HINT|CONFIDENCE|TASK|ACCEPT):.+",
        least_marks=1,
    ),
    "Prodigy": _Tool(
        r"_(input|task)_hash|_(view|session|annotator)_id",
        r"_timestamp|answer|accept|options|flagged|priority|(meta\.)?score|meta\.pattern|config\..+",
        least_marks=1,
    ),
    "Argilla": _Tool(
        r"_server_id|status|.+\.(responses|suggestion)(\.\w+)?|(responses|suggestions)(\..+)?",
        r"id|external_id|(inserted|updated)_at|metadata|vectors",
    ),
    "doccano": _Tool(r"Comments", r"", least_marks=1),
}
_PERSON = r"annotator|rater|labell?er|coder|worker"
_ANNOTATOR = re.compile(
    rf"(?i)(.+[.:])?_?((annotator|rater|labell?er)|({_PERSON})[ _]?(id|name|email)"
    r"|(completed|annotated|labell?ed)[ _]by)"
)
# These name an annotator only in a table whose objects repeat.
_PERHAPS_ANNOTATOR = re.compile(rf"(?i){_PERSON}|judge|reviewer|user(name)?|_session_id")
_OBJECT = re.compile(
    r"(?i)(assignment:)?(hit|task|item|object|doc|example)?[ _]?id|task|item|image|_input_hash"
)
_VOTER_PREFIX = re.compile(rf"(?i){_PERSON}|judge|vote|label|annotation|expert|reader")
_PREFIX = re.compile(r"(.*\D)\d+|(.+[_ .:-])[^_ .:-]+|(.*[a-z])[A-Z]")
# Answers that ordinary features share with the classes by chance.
_COMMON_ANSWER = re.compile(r"(?i)[-+.\d]+|y(es)?|no?|t(rue)?|f(alse)?|low|medium|high")
_LEAST_SHARED = 0.05  # of rows whose object has another annotator; fewer are chance copies
_LEAST_CLASSES = 0.9  # of a voter's cells; the others are slips or words such as "unsure"
_LEAST_KAPPA = 0.2  # agreement with the label beyond chance, which even poor annotators reach


def _of_tool(tool: _Tool, names: list[str]) -> list[str]:
    marks = [name for name in names if re.fullmatch(tool.marks, name)]
    if len(marks) < tool.least_marks:
        return []
    return marks + [name for name in names if re.fullmatch(tool.others, name)]


def tool_columns(frame: pl.DataFrame) -> set[str]:
    names = frame.columns
    found = {name for name in names if _ANNOTATOR.fullmatch(name)}
    for title, tool in _TOOLS.items():
        if title != "doccano" or {"text", "Comments"} <= set(names):
            found.update(_of_tool(tool, names))
    if "status" in names and any(name.startswith("fields.") for name in names):  # Argilla's records
        found.add("status")
    if verdict := verdict_column(frame):
        found.add(verdict)
    return found


def _has_several_annotators(objects: pl.Series, annotators: pl.Series) -> bool:
    pairs = pl.DataFrame({"object": objects, "annotator": annotators}).drop_nulls()
    shared = pairs.select(pl.col("annotator").n_unique().over("object") > 1).to_series()
    return int(shared.sum()) > _LEAST_SHARED * len(objects)


def annotator_of_votes(
    frame: pl.DataFrame, texts: list[str], ids: pl.Series | None, notices: Notices
) -> str | None:
    """The annotators' column, if the table has a row for each vote."""
    flat = [cells for cells in frame if not cells.dtype.is_nested()]
    annotators = [cells for cells in flat if _ANNOTATOR.fullmatch(cells.name)]
    annotators += [cells for cells in flat if _PERHAPS_ANNOTATOR.fullmatch(cells.name)]
    objects = {} if ids is None or len(ids) != frame.height else {"": ids}
    objects |= {cells.name: cells for cells in flat if _OBJECT.fullmatch(cells.name)}
    objects |= {cells.name: cells for cells in flat if cells.name in texts}
    for annotator in annotators:
        for key, cells in objects.items():
            if _has_several_annotators(cells, annotator):
                notices.warn(
                    "rows-of-votes",
                    "The table seems to have a row for each vote, and each row counts as an "
                    "object. To read them as votes, give {named}.",
                    named=series([option("annotator", annotator.name), key and option("id", key)]),
                )
                return annotator.name
    return None


def _kappa(votes: pl.Series, labels: pl.Series) -> float:
    """Cohen's, on the rows that have both."""
    both = pl.DataFrame({"vote": votes, "label": labels}).drop_nulls()
    if both.is_empty():
        return 0.0
    shares = dict(both["label"].value_counts(normalize=True).rows())
    voted = both["vote"].value_counts(normalize=True).rows()
    chance = sum(share * shares.get(name, 0) for name, share in voted)
    agreement = int((both["vote"] == both["label"]).sum()) / both.height
    return float((agreement - chance) / (1 - chance)) if chance < 1 else 0.0


def _votes_in(cells: pl.Series, classes: list[str]) -> pl.Series | None:
    """The cells that are classes, if nearly all that are filled in are."""
    if cells.dtype.is_nested() or cells.dtype in (pl.Binary, pl.Object):
        return None
    text = as_text(cells).str.strip_chars().replace(["", "NA", "N/A"], None)
    is_class = text.is_in(classes).fill_null(False)
    if int(is_class.sum()) <= _LEAST_CLASSES * text.count():
        return None
    return text.set(~is_class, None)


def voter_columns(frame: pl.DataFrame, labels: pl.Series, notices: Notices) -> set[str]:
    """Columns with one prefix that hold the classes, and tend to agree with the label."""
    classes = labels.drop_nulls().unique().to_list()
    are_common = all(_COMMON_ANSWER.fullmatch(name) for name in classes)
    by_prefix = defaultdict(list)
    for cells in frame:
        if match := _PREFIX.fullmatch(cells.name):
            prefix = next(filter(None, match.groups()))
            if _VOTER_PREFIX.search(prefix) or not (are_common or cells.dtype.is_numeric()):
                by_prefix[prefix].append(cells)
    found: set[str] = set()
    for prefix, columns in by_prefix.items():
        votes = {cells.name: _votes_in(cells, classes) for cells in columns}
        kappas = {name: _kappa(v, labels) for name, v in votes.items() if v is not None}
        if len(kappas) > 1 and sum(kappas.values()) / len(kappas) > _LEAST_KAPPA:
            found.update(kappas)
            notices.warn(
                "columns-of-votes",
                "The columns {names} seem to hold annotators' votes. To read them so, give "
                "{prefix}.",
                names=listed(kappas),
                prefix=option("votes", prefix),
            )
    return found
