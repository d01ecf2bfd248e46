from datetime import UTC, datetime

from monitor.cli.story import KEYS, scenes


def test_the_demos_storm_is_one_incident_and_its_night_earns_nothing(cli, tmp_path):
    log = tmp_path / "shop.log"
    log.write_text("".join(scene.lines for scene in scenes(datetime.now(UTC))))
    assert set(KEYS) == {"target_mtbf", "build_pattern"}
    flags = [f"--{key.replace('_', '-')}={value}" for key, value in KEYS.items()]
    result = cli("analyze", log, *flags, "--json").json()
    kinds = [alert["kind"] for alert in result["alerts"] if alert["build"] == "1.1"]
    story = ["accept", "incident", "new_fault", "regression", "reject"]
    assert [kind for kind in dict.fromkeys(kinds) if kind in story] == story
    assert result["failures"] - result["incidents"] >= 39
    assert 9 <= result["paused"] < 9.1
    assert [build["verdict"] for build in result["builds"]] == ["accept"]
