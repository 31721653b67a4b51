"""What is typical of the audited products, against which one of them is explained."""

from typing import Any

from netspam.service.context import Service
from netspam.store import dashboard

# Enough for a median, and few enough to read for every page.
_SAMPLED = 500


def audit_sample(service: Service) -> list[dict[str, Any]]:
    """Rows of the latest audit, from all ranks evenly."""
    with service.database.read() as connection:
        return dashboard.audit_sample(connection, _SAMPLED)
