"""The limits on a workflow's code archive, which the client, the server and the worker all apply."""

MAX_ARCHIVE_BYTES = 50 * 2**20
MAX_ARCHIVE_ENTRIES = 20_000
# An archive travels and is stored in parts of this size, so that no request's body exceeds the usual limit.
PART_BYTES = 2**20
