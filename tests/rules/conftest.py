import pytest

from tests.rules.town import KINDS


@pytest.fixture(params=KINDS)
def kind(request):
    return request.param
