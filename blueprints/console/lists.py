"""Paging, filtering and searching for the console's lists."""

from typing import Any, TypeVar
from urllib.parse import urlencode

from flask import Response, after_this_request, g, request
from marshmallow import Schema
from sqlalchemy import Select

from app.errors import Unprocessable
from blueprints.common.paging import Page, PageQuery, Position, current_query, fetch_page
from blueprints.console import forms

T = TypeVar("T")
PAGE_SIZE = 25
NO_ROWS: Page[Any] = Page([], None, None)


def load_filters(schema: type[Schema], **overrides: Any) -> dict[str, Any]:
    """Load the query string by `schema`. If it does not fit, the page says why, and this returns the defaults."""
    return _load_or_note(schema, request.args.to_dict() | overrides)


def has_bad_filter() -> bool:
    """Return whether a filter did not fit. The list must then be empty, or it would pass for a filtered one."""
    return "filter_faults" in g


def requested_page(select: Select[T], parameter: str = "offset") -> Page[T]:
    """Run `select` for the page whose offset is in the query parameter named `parameter`."""
    offset = _requested_offset(parameter)
    return NO_ROWS if has_bad_filter() else fetch_page(select, PAGE_SIZE, offset, parameter)


def page_of(rows: list[T], parameter: str = "offset") -> Page[T]:
    """Do as `requested_page` does, for a list that is already in memory."""
    offset = _requested_offset(parameter)
    end = offset + PAGE_SIZE
    previous: Position | None = {parameter: max(0, offset - PAGE_SIZE)} if offset else None
    return Page(rows[offset:end], previous, {parameter: end} if end < len(rows) else None)


def search_text() -> str:
    """Return what was typed into the list's search box."""
    return request.args.get("q", "").strip().replace("\0", "")[:200]


def url_with(**changes: Any) -> str:
    """Return the URL of the page being shown, with these query parameters changed. Empty ones are left out."""
    query = current_query() | changes
    return str(g.get("page_path", "")) + "?" + urlencode({name: value for name, value in query.items() if value})


def _requested_offset(parameter: str) -> int:
    offset: int = _load_or_note(PageQuery, {"offset": request.args.get(parameter, 0)})["offset"]
    return offset


def _load_or_note(schema: type[Schema], data: dict[str, Any]) -> dict[str, Any]:
    """Load `data`, or else keep its faults for the page, give the response their status, and return the defaults."""
    try:
        return forms.load(schema, data)
    except Unprocessable as refusal:
        g.setdefault("filter_faults", {}).update({fault["loc"][-1]: fault["msg"] for fault in refusal.faults})

    @after_this_request
    def set_status(response: Response) -> Response:
        if response.status_code == 200:
            response.status_code = Unprocessable.status
        return response

    return forms.load(schema, {})
