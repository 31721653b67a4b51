"""The parts of a text that are not its author's own words: a form's questions and checklists."""

import re

_BOXES = "☐☑☒□■▢▣✓✔✅❎❌⬜⬛🔲🔳○●◯⚪⚫🔘"
_TICKED_LINE = re.compile(rf"(?:[{_BOXES}]|[\[(][ xX✓✔]?[\])])[^\n{_BOXES}\[]{{0,120}}")
_LABEL = re.compile(r"(?:^|(?<=[\n.!?。！？;|]))[^\n.!?。！？;|:：]{2,120}(?:[:：](?![/\d])|[?？])")
_NUMBER = re.compile(r"\d+(?:[.,:/-]\d+)*")
# Anybody writes "Pros:" and "Cons:", or asks a question. A form has more.
_FEWEST_ITEMS = 3


def own_words(text: str) -> str:
    """The text without the labels and ticked lines of a form. Other texts are left alone."""
    for pattern in (_TICKED_LINE, _LABEL):
        rest, items = pattern.subn(" ", text)
        if items >= _FEWEST_ITEMS:
            text = rest
    return text


def without_numbers(text: str) -> str:
    return _NUMBER.sub("0", text)
