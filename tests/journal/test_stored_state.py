import shutil

import pytest

from indexkeeper.audit.restated import levels_of
from indexkeeper.audit.verify import verify
from indexkeeper.runtime import history
from indexkeeper.store.sqlite import SqliteArchive
from tests.journal.runs import parsed, run
from tests.journal.stored_state import FIXTURES, LINES


@pytest.mark.parametrize("version", [1])
def test_a_stored_state_verifies_and_goes_on_from_its_snapshot(version, tmp_path):
    state = shutil.copytree(FIXTURES / f"version-{version}", tmp_path / "state")
    with SqliteArchive(state) as archive:
        result, start = verify(archive), history.nearest(archive)
        corrected = [day.corrected.price for day in levels_of(archive, "WOOD")]
    assert (result.fault, result.records, result.announcements) == (None, 3, 7)
    assert (start.last.number, start.passed_over) == (3, [])
    assert corrected == pytest.approx([1000, 1010, 1030])
    (level,) = parsed(run(LINES, state))
    assert (level["seq"], level["price"]) == (8, pytest.approx(1040))
