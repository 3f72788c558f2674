"""A full file system that only one command sees."""

from pathlib import Path

_FILL = 'mount -t tmpfs -o size=1m tmpfs "$0" && { cat /dev/zero > "$0/filler" 2>&-; TMPDIR="$0" exec "$@"; }'


class FullTmpdir:
    def __init__(self, folder):
        folder.mkdir()
        self.folder = folder
        # Put before a command, it runs that with a full TMPDIR, under the same process id.
        self.prefix = ["unshare", "--mount", "sh", "-c", _FILL, str(folder)]

    def make_room(self, process):
        Path(f"/proc/{process.pid}/root{self.folder}/filler").unlink()
