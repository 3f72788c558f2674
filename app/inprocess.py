"""The public name of the in-process Execution API."""

from app.runtime.inprocess import execution_api

__all__ = ["execution_api"]
