"""Paging and searching for the console's lists."""

from typing import Any, TypeVar
from urllib.parse import urlencode

from flask import g, request
from sqlalchemy import Select

from blueprints.common.paging import Page, PageQuery, current_query, fetch_page
from blueprints.console import forms

T = TypeVar("T")
PAGE_SIZE = 25


def requested_page(select: Select[T], parameter: str = "offset") -> Page[T]:
    """Run `select` for the page whose offset is in the query parameter named `parameter`."""
    offset = forms.load(PageQuery, {"offset": request.args.get(parameter, 0)})["offset"]
    return fetch_page(select, PAGE_SIZE, offset, parameter)


def search_text() -> str:
    """Return what was typed into the list's search box."""
    return request.args.get("q", "").strip().replace("\0", "")[:200]


def url_with(**changes: Any) -> str:
    """Return the URL of the page being shown, with these query parameters changed. Empty ones are left out."""
    query = current_query() | changes
    return str(g.get("page_path", "")) + "?" + urlencode({name: value for name, value in query.items() if value})
