import pytest
from hosts import Hosts


@pytest.fixture(scope="session")
def hosts(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_LINKER", "aarch64-linux-gnu-gcc")
        yield Hosts(tmp_path_factory.mktemp("outside"))
