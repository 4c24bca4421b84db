import pytest

from optimization.engine.runs.precompile import compile_kernels
from tests.system.browsing import signed_in
from tests.system.looking import look  # noqa: F401
from tests.system.processes import PASSWORD, serving
from tests.system.services import private_chromium, private_postgis, private_redis


@pytest.fixture(scope="session", autouse=True)
def _cached_kernels():
    compile_kernels()


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with serving(tmp_path_factory.mktemp("server")) as started:
        yield started
        assert "Traceback" not in started.log.read_text()


@pytest.fixture(scope="module")
def postgis_url():
    with private_postgis() as url:
        yield url


@pytest.fixture
def redis_url(tmp_path):
    with private_redis(tmp_path) as url:
        yield url


@pytest.fixture(scope="session")
def browser():
    with private_chromium() as chromium:
        yield chromium


@pytest.fixture
def page(browser, server):
    with signed_in(browser, server, "admin", PASSWORD) as page:
        yield page
