import pytest

from tests.engine.modelling.spaces.city import KINDS


@pytest.fixture(params=KINDS)
def kind(request):
    return request.param
