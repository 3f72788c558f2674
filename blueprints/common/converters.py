"""The `<name:...>` and `<text:...>` converters for URL rules."""

from werkzeug.routing import BaseConverter, PathConverter

from app.validation import NAME_PATTERN


class NameConverter(BaseConverter):
    """Matches a path segment that is a valid name. A name has no `:` or `*`, so it is safe inside a permission."""

    regex = NAME_PATTERN


class TextConverter(PathConverter):
    """Matches any text. Unlike `<path:...>`, that may begin with a slash or hold a line break."""

    regex = "(?s:.+?)"
    part_isolating = False
