"""The shipped configuration, and the examples in the docs, load as they are written."""

import re

import pytest

from monitor.config.file import Arguments, find_state, load
from monitor.config.nats import NatsSettings
from monitor.config.project import ProjectSettings
from monitor.config.secrets import Secret
from monitor.daemon.startup import check_config
from monitor.domain.errors import RelmonError
from monitor.web.address import resolve_listener
from tests.scenarios.harness import ROOT

EXAMPLE = ROOT / "deploy" / "relmon.toml"


@pytest.fixture
def credentials(tmp_path, monkeypatch):
    folder = tmp_path / "credentials"
    folder.mkdir()
    monkeypatch.setenv("CREDENTIALS_DIRECTORY", str(folder))
    return folder


@pytest.fixture
def opened(tmp_path, credentials):
    """Loads a configuration as the daemon does, with the files that the examples name."""
    (credentials / "relmon_team").write_text("mmosts://chat.example.com/TOKEN\n")
    (credentials / "relmon_token").write_text("sesame\n")
    (credentials / "relmon_nats").write_text("sesame\n")
    (tmp_path / "page-on-call").touch(0o755)

    def open_text(text):
        (tmp_path / "relmon.toml").write_text(text)
        config = load(Arguments(tmp_path / "relmon.toml"))
        return config, check_config(config)

    return open_text


def test_the_example_needs_no_other_file():
    config = load(Arguments(EXAMPLE))
    assert (list(config.projects), check_config(config)) == (["checkout"], {})
    assert resolve_listener(config).host == "127.0.0.1"


def test_commands_find_the_store_that_the_unit_makes(monkeypatch):
    monkeypatch.delenv("STATE_DIRECTORY", raising=False)
    unit = (ROOT / "deploy" / "relmon.service").read_text()
    (name,) = re.findall(r"(?m)^StateDirectory=(.*)", unit)
    assert str(find_state(EXAMPLE, None)) == f"/var/lib/{name}"


def test_the_example_loads_with_every_line_uncommented(opened):
    config, channels = opened(re.sub(r"(?m)^#(?=\S)", "", EXAMPLE.read_text()))
    assert list(channels) == ["team", "mail", "tracker", "pager"]
    assert list(config.projects) == ["checkout", "firmware", "fleet", "search", "nightly"]
    assert config.channels_of("checkout") == ["team", "mail"]
    assert config.projects["fleet"].timezone == "Europe/Berlin"
    assert resolve_listener(config).token == "sesame"


@pytest.mark.parametrize("page", ["deploy.md", "integrations.md", "sources.md", "reports.md"])
def test_each_configuration_in_the_docs_loads(opened, page):
    blocks = re.findall(r"(?s)```toml\n(.*?)```", (ROOT / "docs" / page).read_text())
    assert blocks
    for block in blocks:
        config, channels = opened(f'{block}\n[projects.other]\nlogs = ["other.log"]\n')
        assert len(channels) == block.count("[notify.")
        resolve_listener(config)


def test_each_url_in_the_docs_selects_the_service_that_it_is_listed_under():
    import apprise

    page = (ROOT / "docs" / "integrations.md").read_text()
    rows = re.findall(r"(?m)^\| (Slack|Teams|Mattermost|Email)\b[^|]*\| `(.*?)` \|", page)
    plugins = {"Slack": "Slack", "Teams": "Workflows", "Mattermost": "Mattermost", "Email": "Email"}
    assert {service for service, _ in rows} == plugins.keys()
    for service, url in rows:
        assert type(apprise.Apprise.instantiate(url)).__name__ == f"Notify{plugins[service]}", url


@pytest.mark.parametrize("file", ["relmon_team", "team"])
def test_a_credential_may_be_loaded_with_its_folder_or_alone(credentials, file):
    (credentials / file).write_text("sesame\r\n")
    assert Secret("url_credential", "credential", "team").read() == "sesame"


def test_outside_the_service_a_credential_is_read_from_its_source(tmp_path, monkeypatch):
    monkeypatch.delenv("CREDENTIALS_DIRECTORY", raising=False)
    monkeypatch.setattr("monitor.config.secrets.CREDENTIALS", tmp_path)
    (tmp_path / "team").write_text("sesame\n")
    assert Secret("url_credential", "credential", "team").read() == "sesame"


def test_a_credential_that_the_service_lacks_asks_for_a_restart(credentials):
    with pytest.raises(RelmonError, match="/etc/relmon/credentials/team and restart"):
        Secret("url_credential", "credential", "team").read()


@pytest.mark.parametrize("source", ["env", "credential"])
def test_a_secret_written_in_place_of_its_name_is_not_quoted(source):
    with pytest.raises(RelmonError, match="expected a name") as caught:
        Secret("url", source, "mmosts://chat.example.com/sesame").read()
    assert "sesame" not in str(caught.value)


@pytest.mark.parametrize(
    ("table", "page"), [(ProjectSettings, "configuration.md"), (NatsSettings, "sources.md")]
)
def test_the_docs_list_every_key(table, page):
    rows = re.findall(r"(?m)^\| (`.*?) \|", (ROOT / "docs" / page).read_text())
    keys = {re.sub("_(env|file|credential)$", "", key) for key in table.__struct_fields__}
    assert keys <= set(re.findall(r"`(\w+)`", " ".join(rows)))
