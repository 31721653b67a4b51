"""Templates into responses."""

from functools import cache
from typing import Any

from fastapi import Request, Response
from jinja2 import Environment, PackageLoader

from netspam.report.formats import Noun
from netspam.report.templating import environment
from netspam.service.dashboard import queue
from netspam.settings import Settings
from netspam_api.assets import asset
from netspam_api.dashboard import explaining, graph_layout, navigation, sessions
from netspam_api.dashboard.links import here, link
from netspam_api.guard import service_of


def noun_of(settings: Settings) -> Noun:
    return Noun(*settings.product_nouns())


@cache
def templates(noun: Noun) -> Environment:
    loaded = environment(noun, PackageLoader("netspam_api.dashboard"))
    loaded.globals |= {
        "asset": asset,
        "link": link,
        "most_counted": queue.MOST_COUNTED,
        "explanation_of": explaining.explanation_of,
        "main_reason": explaining.main_reason,
        "marked": explaining.marked,
        "lay_out": graph_layout.lay_out,
        "hotel_link": lambda product_id: link("/hotel", id=product_id),
        "campaign_link": lambda campaign: link("/queue", campaign=campaign.campaign_id),
    }
    return loaded


def page(request: Request, template: str, code: int = 200, /, **values: Any) -> Response:
    """Give `under` for a page that stands under another tab than its path says."""
    settings, path = request.app.state.settings, request.scope["path"]
    noun, user = noun_of(settings), getattr(request.state, "caller", None)
    sections = navigation.sections(user, noun) if user else []
    under = values.get("under") or navigation.tab_of(path)
    section = next((one for one in sections if one.holds(under)), None)
    # An error page asks nothing of the database, which may be its cause.
    tabs = section.tabs if section and under == path and template != "error" else []
    around = {
        # Not "caller", which means something to Jinja's macros.
        "user": user,
        "sections": sections,
        "section": section,
        "tabs": tabs,
        "path": path,
        "workload": queue.workload(service_of(request)) if any(t.count for t in tabs) else None,
        "shadow": settings.shadow,
        "notice": None,
        "busy": False,
        "csrf": sessions.csrf_token(request.cookies.get(sessions.SESSION, "")),
        "here": here(request),
        # For links to other views of the same page, which should not repeat its notice.
        "view": link(here(request), done=None, undone=None),
    }
    html = templates(noun).get_template(f"{template}.html").render(around | values)
    return Response(html.encode(errors="replace"), code, media_type="text/html")
