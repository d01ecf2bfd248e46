import re
from pathlib import Path

import pytest

from monitor.config.file import Arguments, find_state, load
from monitor.config.validation import decode_settings, encode_settings
from monitor.daemon.startup import check_config
from monitor.domain.durations import Duration
from monitor.domain.errors import RelmonError
from monitor.web.address import resolve_listener

PROJECT = '[projects.api]\nlogs = ["logs/*.log"]\n'
NATS = '[projects.api.nats]\nservers = "broker"\nstream = "LOGS"\n'


@pytest.fixture
def config(tmp_path):
    def write(text, encoding="utf-8", **arguments):
        path = tmp_path / "relmon.toml"
        path.write_text(text, encoding=encoding)
        return load(Arguments(config=path, **arguments))

    return write


def test_paths_start_at_the_file(config, tmp_path):
    loaded = config(f'state = "here"\n{PROJECT}')
    assert loaded.state == find_state(tmp_path / "relmon.toml", None) == tmp_path / "here"
    assert loaded.projects["api"].logs == [f"{tmp_path}/logs/*.log"]


def test_flags_override_a_project_which_overrides_the_defaults(config):
    text = f"[defaults]\nalpha = 0.1\nbeta = 0.1\nratio = 4\n{PROJECT}beta = 0.3\nratio = 5\n"
    settings = config(text, keys={"ratio": 6}).projects["api"]
    assert (settings.alpha, settings.beta, settings.ratio) == (0.1, 0.3, 6)


def test_a_project_uses_every_channel_unless_it_names_some(config):
    channels = 'notify.a.command = ["true"]\nnotify.b.command = ["true"]\n'
    assert config(channels + PROJECT).channels_of("api") == ["a", "b"]
    assert config(channels + PROJECT + 'notify = ["b"]').channels_of("api") == ["b"]
    assert config(channels + PROJECT + "notify = []").channels_of("api") == []


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-32"])
def test_a_file_saved_on_windows_is_read(config, encoding):
    text = f'{PROJECT}match = "Ausfälle"\n'.replace("\n", "\r\n")
    assert config(text, encoding).projects["api"].match == ["Ausfälle"]


def test_a_legacy_encoding_is_refused_by_line(config):
    with pytest.raises(RelmonError, match=r"line 3: .* save the file as UTF-8"):
        config(f'{PROJECT}match = "Ausfälle"\n', "cp1252")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            PROJECT + 'target_mtfb = "8h"',
            "api.target_mtfb: unknown key; did you mean 'target_mtbf'",
        ),
        ('stat = "x"\n' + PROJECT, "stat: unknown key; did you mean 'state'"),
        ('debounce = "1s"\n' + PROJECT, "debounce: a project key; move it"),
        (PROJECT + 'target_mtbf = "8 weeks"', "api.target_mtbf: '8 weeks' is not a duration"),
        (PROJECT + "target_mtbf = 8", "api.target_mtbf: 8 has no unit"),
        (PROJECT + 'target_mtbf = "0s"', "target_mtbf must be more than zero"),
        (PROJECT + 'debounce = "-5s"', "api.debounce: '-5s' is not a duration"),
        (PROJECT + 'clock = "wal"', "api.clock: 'wal' is not a choice; did you mean 'wall'"),
        (PROJECT + "alpha = 5", "api.alpha: expected a number < 0.5"),
        (PROJECT + "alpha = nan", "api.alpha: expected a number"),
        (PROJECT + 'params = "a:1"', "api.params: cannot read 'a:1'"),
        (PROJECT + 'notify = ["x"]', "api.notify: no channel 'x'"),
        (PROJECT + 'ignore = ""', "api: ignore is empty"),
        (PROJECT + 'match = "("', "api.match"),
        (PROJECT + 'match = "\\d"', "line 3"),
        (PROJECT + 'server_pattern = "web"', "api.server_pattern"),
        (PROJECT + 'timezone = "Mars/Base"', "api.timezone"),
        (PROJECT + 'start = "noon"', "api.start: 'noon' is not a time"),
        (PROJECT + 'model = "weibul"', "weibull"),
        ("[defaults]\nbeta = 2\n" + PROJECT, "defaults.beta"),
        ("[projects.api]\n", "api.logs: missing"),
        ('[projects.api]\njournal = [""]', "api.journal: one name is empty"),
        (PROJECT + 'against = "project:apii"', "api.against: no other project is named 'apii'"),
        (
            f'{PROJECT}against = "project:b"\n[projects.b]\nlogs = "b"\nclock = "wall"',
            "api.against: b has another clock",
        ),
        ('[projects.api]\nnats.stream = "LOGS"', "api.nats.servers: missing"),
        (NATS.replace("broker", "http://me:s3cret@broker"), "api.nats.servers: write each as"),
        (NATS + 'subjects = "a"', "api.nats.subjects: unknown key; did you mean 'subject'"),
        (NATS + 'subject = "a.>.b"', "api.nats.subject: write one such as"),
        (NATS + 'password = "s3cret"', "api.nats.user: set both"),
        (NATS + 'token = "s3cret"\ntoken_env = "A"', "api.nats.token: set only one of"),
        ("", "no projects"),
        ("[notify.a]\n" + PROJECT, "notify.a: set exactly one of"),
        ('notify.a.url_env = "NO_SUCH_NAME"\n' + PROJECT, "set the environment variable"),
        ('notify.a.url = "nonsense://s3cret"\n' + PROJECT, "notify.a: not a channel's name"),
        ('notify.a.webhook = "file:///s3cret"\n' + PROJECT, "notify.a: a webhook must be"),
        ('notify.a.command = ["./absent"]\n' + PROJECT, "notify.a: cannot run './absent'"),
        ('listen = "0.0.0.0:1"\n' + PROJECT, "set a token"),
        ('listen = "here"\n' + PROJECT, "listen: 'here' is not an address"),
    ],
)
def test_a_mistake_is_named_with_its_place(config, text, message):
    with pytest.raises(RelmonError, match=re.escape(message)) as caught:
        resolve_listener(loaded := config(text))
        check_config(loaded)
    assert "relmon.toml" in str(caught.value)
    assert "s3cret" not in str(caught.value)


def test_settings_come_back_from_the_store_unchanged(config):
    keys = 'target_mtbf = "1h30m"\nstart = 2025-03-01T09:00:00Z\nparams = {a = 1}\nignore = "x"'
    settings = config(PROJECT + keys).projects["api"]
    assert decode_settings(encode_settings(settings)) == settings


def test_a_secret_in_a_brokers_address_stays_out_of_the_store(config):
    settings = config(NATS.replace("broker", "nats://me:s3cret%21@broker")).projects["api"]
    assert settings.nats.servers == ["nats://broker:4222"]
    assert settings.nats.secrets()["password"].read() == "s3cret!"
    assert b"s3cret" not in encode_settings(settings) and "s3cret" not in repr(settings)
    assert decode_settings(encode_settings(settings)) == settings


def test_a_default_broker_fills_in_only_the_projects_that_use_one(config, tmp_path):
    shared = '[defaults.nats]\nservers = "broker"\nstream = "LOGS"\ntoken_file = "token"\n'
    projects = config(f'{shared}{PROJECT}[projects.fleet]\nnats.subject = "a.*"').projects
    nats = projects["fleet"].nats
    assert (nats.stream, nats.subject, nats.token_file) == ("LOGS", "a.*", f"{tmp_path}/token")
    assert projects["api"].nats is None


def test_log_arguments_start_at_the_working_folder():
    assert load(Arguments(logs=["a.log"])).projects["default"].logs == [str(Path.cwd() / "a.log")]


@pytest.mark.parametrize(
    ("text", "seconds"),
    [("90s", 90), ("30m", 1800), ("1.5h", 5400), ("2d", 172800), ("1h 30min", 5400), ("0", 0)],
)
def test_durations(text, seconds):
    assert Duration(text).seconds == seconds
