"""The checklist of Gonçalves and Lullez (2018): its questions, weights and arithmetic."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from netspam.errors import InputError
from netspam.findings import Direction

Deviation = Literal["none", "above", "below"]
Weights = str | Mapping[str, float]
"""`original`, `revised`, or points by answer; answers left out keep their revised weight."""

START = 95
PASS_MARK = 70
DEVIATION = "deviation"
DEVIATION_QUESTION = "Does the rating differ from the product's mean?"
BRANCHES: dict[str, Direction | None] = {"none": None, "above": "promotion", "below": "defamation"}


class Question(NamedTuple):
    branch: Direction
    original: int
    revised: int
    text: str


QUESTIONS = {
    "only_positive": Question("promotion", 20, 20, "Does it express only positive feelings?"),
    "superficial": Question("promotion", 15, 20, "Is it superficial?"),
    "superlatives": Question("promotion", 15, 15, "Is it full of superlatives?"),
    "marketing_style": Question("promotion", 15, 15, "Does it read like marketing?"),
    "single_product": Question("promotion", 10, 10, "Has the author reviewed only this product?"),
    "follows_negative": Question("promotion", 20, 20, "Does it closely follow a negative review?"),
    "no_media": Question("defamation", 10, 10, "Does it come without photos or videos?"),
    "short": Question("defamation", 20, 15, "Is it short?"),
    "only_negative": Question("defamation", 20, 20, "Does it express only negative feelings?"),
    "inconsistent": Question("defamation", 10, 20, "Does it contradict other guests?"),
    "similar_to_others": Question("defamation", 20, 10, "Does it resemble other reviews?"),
    "negative_burst": Question(
        "defamation", 20, 20, "Did the author post other negative reviews within days?"
    ),
    "new_member": Question("defamation", 20, 20, "Is the author a new member?"),
    "praises_competitor": Question("defamation", 10, 10, "Does it call a nearby hotel better?"),
}


@dataclass(frozen=True)
class Answer:
    name: str
    question: str
    branch: Direction
    value: bool | None
    """None is unknown."""
    weight: float
    subtracted: float
    """The weight if the answer is yes and on the chosen branch, else 0."""
    evidence: str | None
    """What the data shows, also where a person has overruled it."""
    overruled: bool


@dataclass(frozen=True)
class ChecklistResult:
    confidence: float
    """That the review is genuine, from 0 to 95."""
    passed: bool
    pass_mark: int
    deviation: Deviation | None
    """None is unknown, and like `none` it chooses no branch."""
    deviation_evidence: str | None
    deviation_overruled: bool
    branch: Direction | None
    answers: list[Answer]
    """Those of both branches, so that a person can switch between them."""


def weights_of(weights: Weights) -> dict[str, float]:
    """The points that each answer subtracts."""
    if isinstance(weights, str):
        if weights not in ("original", "revised"):
            raise InputError(f"weights {weights[:40]!r}: use original, revised or your own points")
        return {name: getattr(question, weights) for name, question in QUESTIONS.items()}
    for name, points in weights.items():
        _check_name("weights", name)
        if (
            isinstance(points, bool)
            or not isinstance(points, int | float)
            or not 0 <= points <= 100
        ):
            raise InputError(f"weights.{name}: must be a number from 0 to 100")
    return weights_of("revised") | dict(weights)


def check_answers(answers: Mapping[str, Any]) -> None:
    """Raise `InputError` unless these are answers: `deviation`, and true, false or None."""
    for name, value in answers.items():
        if name == DEVIATION:
            if value not in (None, *BRANCHES):
                raise InputError("answers.deviation: must be none, above or below")
            continue
        _check_name("answers", name)
        if value is not None and not isinstance(value, bool):
            raise InputError(f"answers.{name}: must be true, false or null")


def fill_in(
    answers: Mapping[str, Any],
    weights: Weights = "revised",
    pass_mark: int = PASS_MARK,
    *,
    evidence: Mapping[str, str] | None = None,
    overrules: Mapping[str, Any] | None = None,
) -> ChecklistResult:
    """The confidence that a set of answers gives. An answer that is left out is unknown."""
    evidence, overrules = evidence or {}, overrules or {}
    given = {**answers, **overrules}
    check_answers(given)
    points = weights_of(weights)
    branch = BRANCHES[given.get(DEVIATION) or "none"]
    filled = [
        Answer(
            name=name,
            question=question.text,
            branch=question.branch,
            value=given.get(name),
            weight=points[name],
            subtracted=points[name] if given.get(name) and question.branch == branch else 0,
            evidence=evidence.get(name),
            overruled=name in overrules,
        )
        for name, question in QUESTIONS.items()
    ]
    confidence = max(round(START - sum(answer.subtracted for answer in filled), 6), 0)
    return ChecklistResult(
        confidence=confidence,
        passed=confidence >= pass_mark,
        pass_mark=pass_mark,
        deviation=given.get(DEVIATION),
        deviation_evidence=evidence.get(DEVIATION),
        deviation_overruled=DEVIATION in overrules,
        branch=branch,
        answers=filled,
    )


def _check_name(place: str, name: str) -> None:
    if name not in QUESTIONS:
        known = ", ".join(QUESTIONS)
        raise InputError(f"{place}: {str(name)[:40]!r} is not on the checklist, which has {known}")
