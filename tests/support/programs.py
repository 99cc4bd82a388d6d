"""System programs that some tests need."""

import os
import shutil

import pytest


def require(program):
    """The program's path. Without it the test is skipped, except in CI, where that would hide a gap."""
    if path := shutil.which(program, path=os.pathsep.join([os.environ["PATH"], "/usr/sbin"])):
        return path
    reason = f"{program} is not installed. Run .ci/system-packages as root."
    return pytest.fail(reason) if os.environ.get("CI") else pytest.skip(reason)
