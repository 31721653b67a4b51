"""The error replies and the key scheme, which FastAPI cannot see in the routes."""

from typing import Any

from netspam_api.problems import MEDIA_TYPE, FieldError, Problem

_MEANINGS = {
    "400": "The request could not be parsed.",
    "401": "No key, or one that is unknown or revoked.",
    "403": "The key's scope is too weak.",
    "404": "No such thing.",
    "409": "What is stored stands against the request.",
    "413": "Past a limit on size.",
    "422": "A value is not valid.",
    "429": "Past the limit on the rate of requests.",
    "503": "The database is unavailable. Send the request again.",
}


def add_to(document: dict[str, Any]) -> None:
    components = document["components"]
    components["securitySchemes"] = {"key": {"type": "http", "scheme": "bearer"}}
    for unused in ("HTTPValidationError", "ValidationError"):
        components["schemas"].pop(unused, None)
    for model in (Problem, FieldError):
        schema = model.model_json_schema(ref_template="#/components/schemas/{model}")
        schema.pop("$defs", None)
        components["schemas"][model.__name__] = schema
    content = {MEDIA_TYPE: {"schema": {"$ref": "#/components/schemas/Problem"}}}
    components["responses"] = {
        f"Problem{status}": {"description": meaning, "content": content}
        for status, meaning in _MEANINGS.items()
    }
    for path, operations in document["paths"].items():
        for operation in operations.values():
            statuses = {*operation["responses"]} & {*_MEANINGS}
            if "x-scope" in operation:
                statuses |= {"401", "403", "429", "503"}
            if "requestBody" in operation:
                statuses |= {"400", "413", "422"}
            if "{" in path:
                statuses |= {"404"}
            for status in sorted(statuses):
                operation["responses"][status] = {"$ref": f"#/components/responses/Problem{status}"}
