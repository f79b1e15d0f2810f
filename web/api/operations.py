"""Declaring a route once, for the router, the parser and the OpenAPI document."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, TypeVar

from flask import Blueprint, Response, make_response, request
from flask.typing import ResponseReturnValue
from pydantic import BaseModel
from werkzeug.exceptions import RequestEntityTooLarge

from folkmoot import jsontext
from folkmoot.documents import parse
from folkmoot.errors import InputError
from models import access
from models.access import Caller
from models.errors import UnknownCallerError
from web.problems import MalformedBody
from web.service import service

View = TypeVar("View", bound=Callable[..., ResponseReturnValue])
Replies = Mapping[int, type[BaseModel] | None]


@dataclass(frozen=True)
class Operation:
    method: str
    rule: str
    view: Callable[..., ResponseReturnValue]
    replies: Replies
    body: type[BaseModel] | None
    body_optional: bool
    query: type[BaseModel] | None
    shortcut: Callable[..., Response | None] | None

    def serve(self, **path: str) -> Response:
        response = self.shortcut(**path) if self.shortcut else None
        if response is None:
            # The caller comes first, so that a stranger cannot make us read a body.
            arguments: dict[str, Any] = {"caller": _authenticate(), **path}
            if self.query:
                arguments["query"] = parse(self.query, request.args.to_dict())
            if self.body:
                arguments["body"] = parse(self.body, _read_json(self.body_optional))
            response = make_response(self.view(**arguments))
        response.headers.setdefault("Cache-Control", "no-store")
        return response


class Resource:
    """A group of operations."""

    def __init__(self, name: str) -> None:
        self.blueprint = Blueprint(name, __name__)
        self.operations: list[Operation] = []

    def route(
        self,
        method: str,
        rule: str,
        replies: Replies,
        *,
        body_optional: bool = False,
        shortcut: Callable[..., Response | None] | None = None,
    ) -> Callable[[View], View]:
        """Register a view, whose docstring becomes its documentation.

        It receives `caller`, the rule's variables and, if it annotates them with a model, `body`
        and `query`. A `shortcut` may answer before all that, and must check access itself.
        """

        def register(view: View) -> View:
            hints = inspect.get_annotations(view)
            body, query = hints.get("body"), hints.get("query")
            operation = Operation(method, rule, view, replies, body, body_optional, query, shortcut)
            self.operations.append(operation)
            self.blueprint.add_url_rule(rule, view.__name__, operation.serve, methods=[method])
            return view

        return register


def bearer_token() -> str:
    scheme, _, token = request.headers.get("Authorization", "").partition(" ")
    if scheme.lower() != "bearer" or not token.strip():
        raise UnknownCallerError("Send a key in the header `Authorization: Bearer KEY`.")
    return token.strip()


def _authenticate() -> Caller:
    token = bearer_token()
    with service().database.read() as db:
        return access.authenticate(db, token)


def _read_json(optional: bool) -> object:
    """The body as JSON whatever its Content-Type, since `curl -d` calls everything a form."""
    limit = service().settings.max_request_bytes
    too_large = RequestEntityTooLarge(f"The body is larger than the limit of {limit} bytes.")
    if (request.content_length or 0) > limit:
        raise too_large
    # Werkzeug cuts a chunked body off at its limit in silence, so ask for one byte more.
    request.max_content_length = limit + 1
    data = request.get_data(cache=False)
    if len(data) > limit:
        raise too_large
    if optional and not data.strip():
        return {}
    try:
        return jsontext.loads(data)
    except InputError as error:
        raise MalformedBody(error) from None
