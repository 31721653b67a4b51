"""A product's insiders, which a request may give and no reply holds."""

from typing import Annotated, Any

from pydantic import BaseModel, Field, model_validator

from netspam_api.fields import Id, Identifier

_MOST = 1000


class Insiders(BaseModel):
    """Its owner and staff. Write only: leave it out to keep them, or send `{}` to clear them."""

    reviewer_id: Annotated[list[Id], Field(max_length=_MOST)] = []
    email: Annotated[list[Identifier], Field(max_length=_MOST)] = []
    device_id: Annotated[list[Identifier], Field(max_length=_MOST)] = []

    @model_validator(mode="before")
    @classmethod
    def _only_lists_of_ids(cls, values: Any) -> Any:
        """Pydantic's own refusal would quote an unknown key, which may be somebody's mailbox."""
        if not isinstance(values, dict):
            return values
        lists = {n: v if isinstance(v, list) else [v] for n, v in values.items() if v is not None}
        plain = all(type(value) in (str, int) for given in lists.values() for value in given)
        if not plain or lists.keys() - cls.model_fields.keys():
            raise ValueError(f"takes lists of ids under {', '.join(cls.model_fields)}")
        return lists
