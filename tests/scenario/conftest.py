import pytest

from support.simulator import Simulator


@pytest.fixture
def sim(build, tmp_path):
    return Simulator(build / "chronosync-sim", tmp_path)
