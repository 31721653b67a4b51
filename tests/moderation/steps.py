"""Requests that the tests of moderation share."""

from tests.service.steps import TEXT


def ok(reply, status=200):
    assert reply.status_code == status, reply.text
    return reply.json() if reply.content else None


def post(client, review_id, **fields):
    given = {"reviewer_id": f"by-{review_id}", "product_id": "inn", "rating": 4} | fields
    return ok(client.post("/v1/reviews", json=given | {"review_id": review_id}), 201)


def post_copies(client, count=4):
    """One text under several names, which the engine hides. Returns the last."""
    return [
        post(client, f"copy-{n}", text=TEXT, rating=5, product_id=f"inn-{n}") for n in range(count)
    ][-1]


def read(client, review_id):
    return ok(client.get(f"/v1/reviews/{review_id}"))


def verdicts(client, *review_ids):
    return [read(client, review_id)["verdict"] for review_id in review_ids]


def label(client, review_id, name):
    return ok(client.put(f"/v1/reviews/{review_id}/label", json={"label": name}))


def rule(client, action, field, value, **more):
    body = {"action": action, "field": field, "value": value} | more
    return ok(client.post("/v1/rules", json=body), 201)


def items(client, path, **params):
    return ok(client.get(path, params=params))["items"]


def ids(client, path, **params):
    return sorted(item["review_id"] for item in items(client, path, **params))
