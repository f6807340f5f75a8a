import pytest

from tests.engine.rules.town import KINDS


@pytest.fixture(params=KINDS)
def kind(request):
    return request.param
