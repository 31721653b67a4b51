"""Writing and deleting moderators' notes. The pages of a review and of an author show them."""

from fastapi import Request, Response

from netspam.service.moderation import notes
from netspam_api.dashboard.forms import Form, QueryNumber, go_back, posted
from netspam_api.dashboard.routing import QueryId, page_router
from netspam_api.fields import Text
from netspam_api.guard import caller_of, needs, service_of

router = page_router()
_MODERATE = needs("moderate")


class NoteForm(Form):
    text: Text


@router.post("/review/note", openapi_extra=_MODERATE)
def note_on_review(request: Request, review_id: QueryId) -> Response:
    text, by = posted(request, NoteForm).text, caller_of(request).name
    notes.add_to_review(service_of(request), review_id=review_id, text=text, by=by)
    return go_back(request, "/queue")


@router.post("/author/note", openapi_extra=_MODERATE)
def note_on_author(request: Request, reviewer_id: QueryId) -> Response:
    text, by = posted(request, NoteForm).text, caller_of(request).name
    notes.add_to_author(service_of(request), reviewer_id=reviewer_id, text=text, by=by)
    return go_back(request, "/queue")


@router.post("/note/remove", openapi_extra=_MODERATE)
def remove_note(request: Request, note_id: QueryNumber) -> Response:
    notes.remove(service_of(request), note_id=note_id)
    return go_back(request, "/queue")
