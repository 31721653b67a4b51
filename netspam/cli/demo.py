"""`netspam demo`: a scratch store of synthetic hotels, some under attack, served until Ctrl-C."""

import pkgutil
import secrets
import shlex
import tempfile
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING
from urllib.parse import quote

import typer

from netspam.cli import serve, store
from netspam.cli.console import say
from netspam.errors import InputError

if TYPE_CHECKING:
    from netspam.service.context import Service
    from netspam.synthetic import SyntheticData

# Named, like the application itself, since the HTTP package lies above this one.
_SIGN_IN_LINK = "netspam_api.dashboard:sign_in_link"
_NEW_REVIEW = (
    '{"reviewer_id": "you", "product_id": "%s", "rating": 4, '
    '"text": "A quiet room and a good breakfast, though the lift was slow."}'
)


def register(app: typer.Typer) -> None:
    app.command()(demo)


def demo(host: serve.Host = None, port: serve.Port = None) -> None:
    """Try NetSpam on synthetic hotels. Nothing is kept, and no store of yours is touched."""
    from netspam.service.context import Service
    from netspam.settings import load_settings

    with tempfile.TemporaryDirectory(prefix="netspam-demo-") as folder:
        url = f"sqlite:///{Path(folder, 'demo.db')}"
        settings = load_settings(database_url=url, host=host, port=port, log_level="warning")
        key = settings.api_key or f"nsk_{secrets.token_urlsafe(32)}"
        settings.api_key = key
        try:
            listener = serve.listen(settings)
        except InputError:
            if "port" in settings.model_fields_set:
                raise
            listener = serve.listen(settings.model_copy(update={"port": 0}))
        with Service(settings) as service:
            data = fill(service)
            sign_in = pkgutil.resolve_name(_SIGN_IN_LINK)(service, url="", key=key)
        serve.run_server(settings, listener, lambda url: _invite(url, key, sign_in, data))


def fill(service: "Service") -> "SyntheticData":
    from netspam.reading.reader import read_frame
    from netspam.service import batches, importing
    from netspam.service.moderation import appeals, reports
    from netspam.synthetic import demo as story

    with store.as_a_job(service, "Making synthetic hotels") as report:
        data = story.demo_data(datetime.now(UTC))
        brought = batches.batch_of(read_frame(data.reviews))
        summary = importing.import_batch(service, brought, progress=report).summary
    appeals.add(service, review_id=story.APPEALED, text=story.APPEAL)
    reports.add(service, review_id=story.REPORTED, reporter_id="the-manager", reason=story.REPORT)
    hidden = summary["added"] - summary["verdicts"]["trusted"]
    say(
        f"{len(data.hotels)} synthetic hotels have {summary['added']:,} reviews, "
        f"{data.is_fake.sum()} of them planted. NetSpam hides {hidden}."
    )
    return data


def _invite(url: str, key: str, sign_in: str, data: "SyntheticData") -> None:
    hotel = data.attacks[0].product_ids[0]
    city = data.hotels.set_index("product_id")["city"][hotel]
    requests = {
        "The best hotels of a city, and one for your interests": [
            f"{url}/v1/hotels/top?location={quote(city)}&k=3&interest=quiet,spa"
        ],
        "The worst reviews, with their reasons": [f"{url}/v1/reviews?verdict=spam&limit=2"],
        "Campaigns whose reviews are hidden": [f"{url}/v1/campaigns?action=hide&limit=2"],
        "An alert on an honest rush, which hides nothing": [
            f"{url}/v1/campaigns?action=alert&kind=boost"
        ],
        "An appeal that waits for a moderator": [f"{url}/v1/appeals?status=open"],
        "A boosted hotel's raw and trusted rating": [f"{url}/v1/products/{quote(hotel, safe='')}"],
        "A review of your own": [f"{url}/v1/reviews", "-d", _NEW_REVIEW % hotel],
    }
    print(f"\nServing on {url} until Ctrl-C. In another terminal, try:\n\nKEY={shlex.quote(key)}")
    for purpose, arguments in requests.items():
        print(f'\n# {purpose}\ncurl -H "Authorization: Bearer $KEY" {shlex.join(arguments)}')
    print(
        f"\nThe dashboard; this link signs in once, and the key above after that:\n{url}{sign_in}"
    )
