"""The moderators' dashboard: pages rendered on the server, over the same use cases as the API."""

from fastapi import FastAPI

from netspam.service import access
from netspam.service.context import Service
from netspam_api.dashboard import routing, warming
from netspam_api.dashboard.pages import (
    appeals,
    campaigns,
    decisions,
    hotels,
    imports,
    model,
    notes,
    overview,
    queue,
    review,
    rules,
    signing,
    webhooks,
)

__all__ = ["install", "sign_in_link"]


def install(app: FastAPI) -> None:
    """Serve the dashboard at `/`."""
    moderating = queue, decisions, review, notes, appeals, campaigns
    setting_up = rules, model, webhooks, imports
    for module in (warming, signing, overview, hotels, *moderating, *setting_up):
        app.include_router(module.router)
    routing.show_missing_pages(app)


def sign_in_link(service: Service, *, url: str, key: str) -> str:
    """A link to the server at `url` that signs in with this key, once."""
    return f"{url.rstrip('/')}/sign-in/once?token={access.create_link_token(service, key=key)}"
