"""deploy/install.sh into a scratch root. Nothing is downloaded: each release borrows our dependencies."""

import os
import re
import shutil
import subprocess
import sys
import sysconfig

import pytest

from tests.support.process import CHECKOUT
from tests.support.programs import require

PYTHON = f"""#!/bin/sh
[ "$2" = venv ] || exec "{sys.executable}" "$@"
"{sys.executable}" "$@" --without-pip
for folder in "$3"/lib/*/site-packages; do echo "{sysconfig.get_path("purelib")}" >"$folder/ours.pth"; done
"""
OFFLINE = {
    "PIP_NO_INDEX": "1",
    "PIP_NO_DEPS": "1",
    "PIP_IGNORE_INSTALLED": "1",
    "PIP_NO_BUILD_ISOLATION": "0",  # pip reads these two the wrong way round
    "PIP_NO_COMPILE": "0",
}


@pytest.fixture
def root(tmp_path):
    return tmp_path / "root"


@pytest.fixture
def install(root, tmp_path):
    require("systemd-sysusers")
    python = tmp_path / "python"
    python.write_text(PYTHON)
    python.chmod(0o755)

    def run(python=python):
        env = os.environ | OFFLINE | {"ROOT": str(root), "PYTHON": str(python)}
        return subprocess.run([CHECKOUT / "deploy/install.sh"], env=env, capture_output=True, text=True)

    return run


def test_install_a_refused_upgrade_and_an_upgrade(install, root):
    home, etc = root / "opt/scada-gateway", root / "etc/scada-gateway"
    done = install()
    assert done.returncode == 0 and "site.yaml" in done.stdout, done.stderr
    first = (home / "current").resolve()
    assert "scada-gateway:" in (root / "etc/passwd").read_text()
    unit = (root / "etc/systemd/system/scada-gateway.service").read_text()
    program = root / re.search(r"^ExecStart=/(\S+)", unit, re.M)[1]
    assert program.samefile(root / "usr/local/bin/scada-gateway")
    assert first.stat().st_mode & 0o777 == 0o755
    passwords = [root / path for path in re.findall(r"^LoadCredential=.*:/(.*)", unit, re.M)]
    assert [path.stat().st_mode & 0o777 for path in passwords] == [0o600, 0o600]

    (etc / "site.yaml").write_text("id: a\nmqtt: {hots: x}\n")
    done = install()
    assert done.returncode == 2 and "site.yaml:2" in done.stderr and "unchanged" in done.stderr
    assert list((home / "releases").iterdir()) == [first] == [(home / "current").resolve()]

    shutil.copy(CHECKOUT / "config/substation.yaml", etc / "site.yaml")
    passwords[0].write_text("secret\n")
    (home / "releases/ancient").mkdir()
    done = install()
    assert done.returncode == 0, done.stderr
    assert (home / "previous").resolve() == first != (home / "current").resolve()
    assert set((home / "releases").iterdir()) == {first, (home / "current").resolve()}
    assert passwords[0].read_text() == "secret\n"


def test_an_unfit_python_is_named_before_anything_is_written(install, root):
    done = install("/bin/false")
    assert done.returncode == 1 and "/bin/false is not Python 3.11" in done.stderr
    assert not root.exists()
