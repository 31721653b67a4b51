"""Reviewers and the links between them."""

from fastapi import Request

from netspam.service import labels, reviewers
from netspam.service.reviewers import Profile
from netspam_api.bodies import LabelBody, RelationsBody
from netspam_api.fields import PathId
from netspam_api.guard import caller_of, guarded_router, needs, service_of
from netspam_api.replies import DecisionReply, Reply

router = guarded_router("reviewers")


class RelationsAdded(Reply):
    added: int
    already_stored: int


@router.get("/reviewers/{reviewer_id:id}", openapi_extra=needs("moderate"))
def read_reviewer(request: Request, reviewer_id: PathId) -> Profile:
    """A reviewer's profile and trust."""
    return reviewers.profile(service_of(request), reviewer_id=reviewer_id)


@router.put("/reviewers/{reviewer_id:id}/label", openapi_extra=needs("moderate"))
def label_reviewer(request: Request, reviewer_id: PathId, body: LabelBody) -> DecisionReply:
    """Label each of the author's reviews that has no label. A rule covers their future ones."""
    service, by = service_of(request), caller_of(request).name
    decision = labels.label_author(service, reviewer_id=reviewer_id, label=body.label, by=by)
    return DecisionReply.of(decision)


@router.delete("/reviewers/{reviewer_id:id}", openapi_extra=needs("admin"), status_code=204)
def erase_reviewer(request: Request, reviewer_id: PathId) -> None:
    """Erase a reviewer's reviews, appeals, reports, notes, rules and links, also from uploads."""
    reviewers.erase(service_of(request), reviewer_id=reviewer_id)


@router.post("/relations", openapi_extra=needs("submit"))
def add_relations(request: Request, body: RelationsBody) -> RelationsAdded:
    """Store trust, distrust and helpfulness links. They count from the next rescoring."""
    links = [(link.source_id, link.kind, link.target_id) for link in body.relations]
    added = reviewers.add_relations(service_of(request), links=links)
    return RelationsAdded(added=added, already_stored=len(links) - added)
