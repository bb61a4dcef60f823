import contextlib

import pytest

from myogate.host import Device
from myogate.host.hub import Hub


@pytest.fixture
def open_hub():
    with contextlib.ExitStack() as stack:

        def run(name, **options):
            hub = Hub(lambda: (Device.open(name, **options), name))
            stack.callback(hub.close)
            hub.start()
            hub.opened.result()
            return hub

        yield run
