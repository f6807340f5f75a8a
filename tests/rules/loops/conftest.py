import pytest

from tests.rules.loops.models import WAYS, run_as


@pytest.fixture(params=WAYS)
def way(request):
    with run_as(request.param):
        yield request.param
