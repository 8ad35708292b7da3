from functools import partial
from unittest import mock

import pytest
from hypothesis import HealthCheck, settings
from support.compile_once import compile_once

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, max_examples=60, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def each_core_is_compiled_once(tmp_path_factory):
    with mock.patch(
        "memapgen.simulation.host.compiling.compile_for_host", partial(compile_once, tmp_path_factory.mktemp("cores"))
    ):
        yield
