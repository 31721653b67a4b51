"""Reviewers and the links between them."""

from fastapi import Request

from netspam.service import reviewers
from netspam.service.reviewers import Profile
from netspam_api.bodies import RelationsBody
from netspam_api.fields import PathId
from netspam_api.guard import guarded_router, needs, service_of
from netspam_api.replies import Reply

router = guarded_router("reviewers")


class RelationsAdded(Reply):
    added: int
    already_stored: int


@router.get("/reviewers/{reviewer_id:id}", openapi_extra=needs("moderate"))
def read_reviewer(request: Request, reviewer_id: PathId) -> Profile:
    """A reviewer's profile and trust."""
    return reviewers.profile(service_of(request), reviewer_id=reviewer_id)


@router.delete("/reviewers/{reviewer_id:id}", openapi_extra=needs("admin"), status_code=204)
def erase_reviewer(request: Request, reviewer_id: PathId) -> None:
    """Erase a reviewer's reviews, history and links, also from waiting uploads."""
    reviewers.erase(service_of(request), reviewer_id=reviewer_id)


@router.post("/relations", openapi_extra=needs("submit"))
def add_relations(request: Request, body: RelationsBody) -> RelationsAdded:
    """Store trust, distrust and helpfulness links. They count from the next rescoring."""
    links = [(link.source_id, link.kind, link.target_id) for link in body.relations]
    added = reviewers.add_relations(service_of(request), links=links)
    return RelationsAdded(added=added, already_stored=len(links) - added)
