"""The checklist for promotion and defamation: from a person's answers, or from the data."""

from netspam.methods.checklist.answers import check_review
from netspam.methods.checklist.method import ChecklistMethod
from netspam.methods.checklist.questions import (
    DEVIATION_QUESTION,
    QUESTIONS,
    Answer,
    ChecklistResult,
    Deviation,
    Weights,
    check_answers,
    fill_in,
)
from netspam.methods.checklist.words import load_words

__all__ = [
    "DEVIATION_QUESTION",
    "QUESTIONS",
    "Answer",
    "ChecklistMethod",
    "ChecklistResult",
    "Deviation",
    "Weights",
    "check_answers",
    "check_review",
    "fill_in",
    "load_words",
]
