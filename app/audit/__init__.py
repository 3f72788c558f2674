"""The record of who did what."""

from app.audit.recording import SYSTEM, Origin, origin, record, record_each, record_refusal, set_action, set_actor

__all__ = ["SYSTEM", "Origin", "origin", "record", "record_each", "record_refusal", "set_action", "set_actor"]
