"""What the first visitor would otherwise wait for, done as the server starts."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from importlib import import_module

from fastapi import APIRouter, FastAPI

from netspam.report.formats import Noun
from netspam_api.dashboard.rendering import noun_of, templates

# A hotel's burst wording needs these, and they take longer to import than any page may.
_LIBRARIES = ("sklearn.feature_extraction.text", "sklearn.svm")


def _warm_up(noun: Noun) -> None:
    for library in _LIBRARIES:
        import_module(library)
    for name in templates(noun).list_templates(["html"]):
        templates(noun).get_template(name)


@asynccontextmanager
async def _lifespan(app: FastAPI) -> AsyncIterator[None]:
    await asyncio.to_thread(_warm_up, noun_of(app.state.settings))
    yield


router = APIRouter(lifespan=_lifespan)
