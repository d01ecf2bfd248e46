"""Rotation by the real logrotate."""

import subprocess

import pytest

from tests.monitor.sources.files.rig import BANNER, append, lines, upto
from tests.programs import program


def rotate(config):
    config.chmod(0o644)
    command = [program("logrotate"), "--force", "--state", config.with_name("state"), config]
    subprocess.run(command, check=True, timeout=60)


@pytest.mark.parametrize("every", [1, 3])
@pytest.mark.parametrize(
    "directives",
    [
        "create",
        "nocreate,compress",
        "create,compress,delaycompress",
        "copytruncate",
        "copytruncate,compress",
        "copytruncate,compress,delaycompress",
        "create,compress,dateext,dateformat -%Y%m%d{n:02}",
        "create,extension .log",
    ],
)
def test_the_real_logrotate(either, tmp_path, directives, every):
    config = tmp_path / "logrotate.conf"
    either.read()
    for n in range(6):
        append(either.log, BANNER + lines(2 * n + 1))
        if n % every == 0:
            either.read()
        append(either.log, lines(2 * n + 2))
        body = directives.format(n=n).replace(",", "\n")
        config.write_text(f"{either.log} {{\nrotate 4\n{body}\n}}\n")
        rotate(config)
    assert sorted(either.read()) == upto(12)


@pytest.mark.parametrize("how", ["create", "copytruncate"])
@pytest.mark.parametrize("packing", ["nocompress", "compress", "compress\ndelaycompress"])
def test_logrotate_into_another_folder_that_is_followed_too(rig, tmp_path, how, packing):
    rig.follow("app.log", "old/*")
    (rig / "old").mkdir()
    config = tmp_path / "logrotate.conf"
    config.write_text(f"{rig.log} {{\nrotate 4\nolddir old\n{how}\n{packing}\n}}\n")
    for n in range(6):
        append(rig.log, BANNER + lines(2 * n + 1))
        rig.read()
        append(rig.log, lines(2 * n + 2))
        rotate(config)
    assert rig.read() == upto(12)
