import pytest

from tests.chaos.run import SHORT, run


@pytest.mark.service
@pytest.mark.timeout(SHORT.most_seconds + 120)
@pytest.mark.parametrize("kind", ["sqlite", "postgres"])
def test_every_promise_holds_through_faults(kind, tmp_path):
    report = run(SHORT, kind, 1, tmp_path)
    print(report)
    assert report.passed, str(report)
