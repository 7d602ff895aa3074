import pytest

from tests.audit.kept import keep
from tests.console.serving import market, serving


@pytest.fixture(scope="module")
def console(tmp_path_factory):
    with serving(keep(tmp_path_factory.mktemp("state"), market().lines)) as client:
        yield client
