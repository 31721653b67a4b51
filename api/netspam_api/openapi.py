"""The OpenAPI document as text. `python -m netspam_api.openapi` prints it."""

import json

from netspam.settings import Settings
from netspam_api.app import create_app


def document_text() -> str:
    return json.dumps(create_app(Settings.model_construct()).openapi(), indent=1) + "\n"


if __name__ == "__main__":
    print(document_text(), end="")
