"""Decodes and masks a task's output, and buffers it until the server has stored it."""

import codecs
import io
import threading
from collections import deque
from collections.abc import Iterable

from taskpass.common.attempt_api import AttemptApi
from taskpass.common.masking import Masker

# A character is at most six bytes of JSON, and a body at most 1 MiB.
_CHUNK_CHARACTERS = 160_000
# Output beyond this is not uploaded as it comes. Only its end is kept, and uploaded when the process has ended.
_MAX_STREAMED_CHARACTERS = 10 * 1024 * 1024
# More than the server keeps of a log's end, so that it is the server that cuts the log and says so.
_MAX_OVERFLOW_CHARACTERS = 1280 * 1024
_TAIL_CHARACTERS = 4000


class TaskLog:
    """The log of one attempt. One thread writes while another uploads, so a slow server never blocks the task."""

    def __init__(self, api: AttemptApi) -> None:
        self._api = api
        self._decoder = codecs.getincrementaldecoder("utf-8")("replace")
        self._masker = Masker(())
        self._held_back = ""
        self._lock = threading.Lock()
        self._text = io.StringIO(newline="")
        self._length = 0
        self._overflow: deque[str] = deque()
        self._overflow_length = 0
        self._overflow_was_cut = False
        self._ends_a_line = True
        self._sent = 0
        self._unconfirmed = ""
        self._server_full = False

    def mask(self, secrets: Iterable[str]) -> None:
        """Set the secrets to mask in everything written from now on."""
        self._masker = Masker(secrets)

    def write(self, data: bytes) -> None:
        safe, self._held_back = self._masker.split(self._held_back + self._decoder.decode(data))
        if not self._overflow:
            # Cuts fall between lines where they can, so as not to halve a secret that only the server would mask.
            room = max(0, _MAX_STREAMED_CHARACTERS - self._length)
            streamed = safe if len(safe) <= room else safe[: safe.rfind("\n") + 1 if room else 0]
            self._append(streamed)
            safe = safe[len(streamed) :]
        if safe:
            self._overflow.append(safe)
            self._overflow_length += len(safe)
            while self._overflow_length - len(self._overflow[0]) >= _MAX_OVERFLOW_CHARACTERS:
                self._overflow_length -= len(self._overflow.popleft())
                self._overflow_was_cut = True

    def end_output(self) -> None:
        """Add the end of a long log, and the text that was held back in case it was the start of a secret."""
        end = "".join(self._overflow)
        if self._overflow_was_cut:
            self.note("Output was left out here.")
            end = end[end.find("\n", 0, _CHUNK_CHARACTERS) + 1 :]
        self._append(end + self._masker.mask(self._held_back + self._decoder.decode(b"", final=True)))
        self._overflow.clear()
        self._held_back, self._overflow_length, self._overflow_was_cut = "", 0, False

    def note(self, message: str) -> None:
        """Add a line from the worker itself. Call it only while the task's process is not running."""
        line = f"[taskpass] {message}\n"
        self._append(self._masker.mask(line if self._ends_a_line else f"\n{line}"))

    def tail(self) -> str:
        """The last few thousand characters of the log."""
        with self._lock:
            self._text.seek(max(0, self._length - _TAIL_CHARACTERS))
            return self._text.read()

    @property
    def pending(self) -> bool:
        """Whether there is text that the server does not have yet and will still accept."""
        return self._sent < self._length and not self._server_full

    def upload_chunk(self) -> bool:
        """Upload the next chunk, if there is one. True if another full chunk is waiting."""
        if not self.pending:
            return False
        # After a lost reply the very same chunk goes again, which the server recognises by its offset.
        if not self._unconfirmed:
            with self._lock:
                self._text.seek(self._sent)
                self._unconfirmed = self._text.read(_CHUNK_CHARACTERS)
        reply = self._api.call_attempt("POST", "logs", {"offset": self._sent, "text": self._unconfirmed})
        self._sent += len(self._unconfirmed)
        self._unconfirmed, self._server_full = "", reply["full"]
        return self.pending and self._length - self._sent >= _CHUNK_CHARACTERS

    def _append(self, text: str) -> None:
        if not text:
            return
        with self._lock:
            self._text.seek(self._length)
            # PostgreSQL cannot store a zero byte.
            self._length += self._text.write(text.replace("\0", "\ufffd"))
            self._ends_a_line = text.endswith("\n")
