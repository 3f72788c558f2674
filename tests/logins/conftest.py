import contextlib
import platform
import sys
import tempfile
from pathlib import Path

import pytest

from tests.support.warehouse import Warehouse, programs_of_16


@pytest.fixture(scope="module", params=["system", "16"])
def warehouse(request):
    with contextlib.ExitStack() as cleanup:
        programs = None
        if request.param == "16":
            if sys.version_info >= (3, 13) or platform.machine() != "x86_64":
                pytest.skip("pgserver has no wheel for this platform")
            programs = programs_of_16(Path(cleanup.enter_context(tempfile.TemporaryDirectory())))
        yield Warehouse(cleanup, programs)
