import pytest

from tests.support.web import serve


@pytest.fixture
async def served(tmp_path):
    async with serve(tmp_path) as running:
        yield running
