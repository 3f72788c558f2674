"""The `<name:...>` converter for URL rules."""

from werkzeug.routing import BaseConverter

from app.validation import NAME_PATTERN


class NameConverter(BaseConverter):
    """Matches a path segment that is a valid name. A name has no `:` or `*`, so it is safe inside a permission."""

    regex = NAME_PATTERN
