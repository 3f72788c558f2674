"""The Jinja templates and static files of the HTML pages. It is a package so that they are installed."""
