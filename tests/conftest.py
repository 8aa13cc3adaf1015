import pytest


@pytest.fixture(params=["native", "reference"])
def backend(request):
    return request.param
