"""The record of who did what."""

from app.audit.recording import SYSTEM, Origin, acting_as, attempting, origin, record, record_refusal

__all__ = ["SYSTEM", "Origin", "acting_as", "attempting", "origin", "record", "record_refusal"]
