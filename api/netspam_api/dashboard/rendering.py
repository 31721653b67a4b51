"""Templates into responses."""

from functools import cache
from typing import Any

from fastapi import Request, Response
from jinja2 import Environment, PackageLoader

from netspam.report.templating import environment
from netspam_api.dashboard import explaining, sessions
from netspam_api.dashboard.assets import asset
from netspam_api.dashboard.links import here, link

NAVIGATION = (
    ("Overview", "/", "moderate"),
    ("Queue", "/queue", "moderate"),
    ("Campaigns", "/campaigns", "moderate"),
    ("Hotels", "/hotels", "moderate"),
    ("Find a hotel", "/find", "read"),
    ("Model", "/model", "moderate"),
    ("Import", "/import", "admin"),
)


@cache
def templates() -> Environment:
    loaded = environment(PackageLoader("netspam_api.dashboard"))
    loaded.globals |= {
        "asset": asset,
        "link": link,
        "navigation": NAVIGATION,
        "explanation_of": explaining.explanation_of,
        "marked": explaining.marked,
        "hotel_link": lambda product_id: link("/hotel", id=product_id),
        "campaign_link": lambda campaign: link("/queue", campaign=campaign.campaign_id),
    }
    return loaded


def page(request: Request, template: str, code: int = 200, /, **values: Any) -> Response:
    around = {
        # Not "caller", which means something to Jinja's macros.
        "user": getattr(request.state, "caller", None),
        "csrf": sessions.csrf_token(request.cookies.get(sessions.SESSION, "")),
        "here": here(request),
        # For links to other views of the same page, which should not repeat its notice.
        "view": link(here(request), done=None, undone=None),
    }
    html = templates().get_template(f"{template}.html").render(around | values)
    return Response(html.encode(errors="replace"), code, media_type="text/html")
