"""Splits a long list into pages, for the API and the console alike."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Generic, TypeVar
from urllib.parse import urlencode

from flask import Response, after_this_request, request
from marshmallow import Schema, fields
from sqlalchemy import Select

from app import db
from blueprints.common.schemas import bounded_integer

T = TypeVar("T")
# The query parameters to change in order to reach another page, such as {"offset": 50}.
Position = dict[str, int | None]
MAX_LIMIT = 1000
WARNINGS_HEADER = "Taskpass-Warnings"
# A proxy may refuse a reply whose headers pass 4 KB.
_MAX_WARNINGS_BYTES = 2000


def limit_field(default: int) -> fields.Integer:
    """Return the field for a page's size."""
    return bounded_integer(1, MAX_LIMIT, load_default=default)


class PageQuery(Schema):
    """The query parameters that choose a page."""

    limit = limit_field(500)
    offset = bounded_integer(load_default=0)


@dataclass(frozen=True)
class Page(Generic[T]):
    """Part of a list, with the positions of the pages before and after it. A position is None at the list's end."""

    rows: list[T]
    previous: Position | None
    next: Position | None


def fetch_page(select: Select[T], limit: int, offset: int, parameter: str = "offset") -> Page[T]:
    """Run `select` for one page of rows. `parameter` is the name of the offset in the query string."""
    rows = db.rows(select.limit(limit + 1).offset(offset))
    return Page(
        rows[:limit],
        previous={parameter: max(0, offset - limit)} if offset else None,
        next={parameter: offset + limit} if len(rows) > limit else None,
    )


def paginate(select: Select[T], query: dict[str, Any]) -> list[T]:
    """Return the rows that a loaded PageQuery asks for, and add a Link header if more remain."""
    page = fetch_page(select, query["limit"], query["offset"])
    add_link_header(page)
    return page.rows


def add_link_header(page: Page[Any]) -> None:
    """Give the response a Link header that leads to the next page, if there is one."""
    if page.next is None:
        return
    link = f'<?{urlencode(current_query() | page.next)}>; rel="next"'

    @after_this_request
    def add(response: Response) -> Response:
        response.headers["Link"] = link
        return response


def add_warnings_header(warnings: Sequence[str]) -> None:
    """Give the response a header with these warnings as a JSON array, since a list's body has no place for them."""
    fitting = [each for each in warnings if len(json.dumps(each)) <= _MAX_WARNINGS_BYTES // len(warnings)]
    if not fitting:
        return

    @after_this_request
    def add(response: Response) -> Response:
        response.headers[WARNINGS_HEADER] = json.dumps(fitting)
        return response


def current_query() -> dict[str, Any]:
    """Return the request's query parameters for use in a link, which must not carry its access token."""
    return {name: value for name, value in request.args.items() if name != "access_token"}
