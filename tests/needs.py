import os

import pytest


def need(found, reason):
    """Skip a test whose tool is missing, except where WORKBENCH_TEST_ALL says that every test must run."""
    if not found:
        (pytest.fail if os.environ.get("WORKBENCH_TEST_ALL") else pytest.skip)(reason)
