"""Moderators' notes on reviews and on authors."""

from typing import Annotated, Any

from fastapi import Request
from pydantic import BaseModel, Field

from netspam.service.moderation import notes
from netspam.store.notes import Note
from netspam_api.fields import PathId, PathNumber, Storable
from netspam_api.guard import caller_of, guarded_router, needs, service_of
from netspam_api.replies import Listing

router = guarded_router("notes")
_MODERATE = needs("moderate")
_ADDING: dict[str, Any] = {"openapi_extra": _MODERATE, "status_code": 201, "responses": {409: {}}}
_LISTING: dict[str, Any] = {"openapi_extra": _MODERATE, "response_model": Listing[Note]}


class NoteBody(BaseModel):
    text: Annotated[str, Field(min_length=1, max_length=notes.MAX_NOTE_CHARACTERS), Storable]


@router.post("/reviews/{review_id:id}/notes", **_ADDING)
def note_review(request: Request, review_id: PathId, body: NoteBody) -> Note:
    """Leave a note on a review for other moderators."""
    by = caller_of(request).name
    return notes.add_to_review(service_of(request), review_id=review_id, text=body.text, by=by)


@router.get("/reviews/{review_id:id}/notes", **_LISTING)
def review_notes(request: Request, review_id: PathId) -> Any:
    """The notes on a review, oldest first."""
    return {"items": notes.on_review(service_of(request), review_id=review_id)}


@router.post("/reviewers/{reviewer_id:id}/notes", **_ADDING)
def note_reviewer(request: Request, reviewer_id: PathId, body: NoteBody) -> Note:
    """Leave a note on an author for other moderators."""
    by = caller_of(request).name
    return notes.add_to_author(service_of(request), reviewer_id=reviewer_id, text=body.text, by=by)


@router.get("/reviewers/{reviewer_id:id}/notes", **_LISTING)
def reviewer_notes(request: Request, reviewer_id: PathId) -> Any:
    """The notes on an author, oldest first."""
    return {"items": notes.on_author(service_of(request), reviewer_id=reviewer_id)}


@router.delete("/notes/{note_id}", openapi_extra=_MODERATE, status_code=204)
def remove_note(request: Request, note_id: PathNumber) -> None:
    """Remove a note."""
    notes.remove(service_of(request), note_id=note_id)
