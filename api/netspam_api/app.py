"""The application: routes, middleware and the OpenAPI document."""

import asyncio
import gc
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from typing import Any

from fastapi import FastAPI
from fastapi.routing import APIRoute

from netspam import __version__
from netspam.service import background, status
from netspam.service.context import Service
from netspam.service.logs import log_as_json
from netspam.service.moderation import mode
from netspam.settings import Settings, load_settings
from netspam_api import api_pages, assets, dashboard, openapi_errors, problems, threads
from netspam_api.guard import RateLimit
from netspam_api.middleware import RequestMiddleware
from netspam_api.routes import (
    appeals,
    audit,
    health,
    jobs,
    models,
    moderation,
    notes,
    products,
    reports,
    reviewers,
    reviews,
    rules,
    transparency,
    webhooks,
)


class _Application(FastAPI):
    def openapi(self) -> dict[str, Any]:
        if not self.openapi_schema:
            openapi_errors.add_to(super().openapi())
        return super().openapi()


def create_app(settings: Settings) -> FastAPI:
    """The store is opened when the application starts, and is then `app.state.service`."""

    @asynccontextmanager
    async def lifespan(app: FastAPI) -> AsyncIterator[None]:
        with Service(settings) as app.state.service:
            await asyncio.to_thread(status.warm_up, app.state.service)
            await asyncio.to_thread(mode.switch, app.state.service, to_shadow=settings.shadow)
            threads.keep_for_reads(app.state.service.database)
            with background.running(app.state.service):
                yield

    app = _Application(
        title="NetSpam",
        version=__version__,
        summary="Find fake reviews, show only trusted ones and recommend hotels.",
        lifespan=lifespan,
        generate_unique_id_function=_operation_id,
        # FastAPI's own pages would load their scripts from another host.
        docs_url=None,
        redoc_url=None,
        redirect_slashes=False,
    )
    app.state.settings = settings
    app.state.rate_limit = RateLimit(settings.requests_per_second)
    app.add_middleware(RequestMiddleware, settings=settings)
    problems.install(app)
    core = health, reviews, products, moderation, reviewers, audit, jobs, models
    moderating = rules, reports, appeals, notes, transparency, webhooks
    for module in (*core, *moderating, api_pages, assets):
        app.include_router(module.router)
    dashboard.install(app)
    return app


def from_environment() -> FastAPI:
    """The factory that `netspam serve` hands to uvicorn."""
    settings = load_settings()
    log_as_json(settings.log_level)
    app = create_app(settings)
    # Keeps start-up objects out of garbage collections, which would otherwise stall requests.
    gc.freeze()
    return app


def _operation_id(route: APIRoute) -> str:
    return route.name
