import pytest

from tests.space.city import KINDS


@pytest.fixture(params=KINDS)
def kind(request):
    return request.param
