"""Gives `gunicorn wsgi:app` the same set-up as `taskpass server start`."""

import sys

from app import factory, serving
from app.errors import StartupError

try:
    globals().update(serving.gunicorn_options(factory.load_settings()))
except StartupError as error:
    sys.exit(str(error))
