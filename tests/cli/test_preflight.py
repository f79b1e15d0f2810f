"""A wrong setup gets one line, which never shows a password."""

import pytest

from cli.main import main
from tests.support.processes import free_port


@pytest.fixture
def refusal(monkeypatch, tmp_path, capsys):
    def run(command, status, **settings):
        for name, value in {"DATA_DIR": str(tmp_path), **settings}.items():
            monkeypatch.setenv(f"FOLKMOOT_{name}", value)
        assert main(command.split()) == status
        (line,) = capsys.readouterr().err.splitlines()
        assert "sesame" not in line
        return line

    return run


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("DATABASE_URL", "sesame"),
        ("DATABASE_URL", "mysql://folkmoot:sesame@127.0.0.1/folkmoot"),
        ("DATABASE_URL", "postgresql://folkmoot:open@sesame@127.0.0.1/folkmoot"),
        ("DATABASE_URL", "postgresql://folkmoot:sesame/folkmoot"),
        ("BROKER_URL", "sesame"),
        ("BROKER_URL", "redis://:sesame@127.0.0.1:port/0"),
        ("ADMIN_TOKEN", "open sesame"),
        ("LEASE_SECONDS", "0"),
    ],
)
def test_a_bad_setting_is_named(refusal, name, value):
    assert f"FOLKMOOT_{name}: " in refusal("web", 2, **{name: value})


@pytest.mark.parametrize("command", ["migrate", "web", "scheduler", "keys list"])
def test_an_unreachable_database_is_named(refusal, command):
    address = f"127.0.0.1:{free_port()}"
    url = f"postgresql://folkmoot:sesame@{address}/folkmoot?password=sesame"
    line = refusal(command, 1, DATABASE_URL=url)
    assert "cannot use the database" in line
    assert address in line


def test_an_unmigrated_database_says_what_to_run(refusal, database_url):
    assert "run `folkmoot migrate`" in refusal("web", 1, DATABASE_URL=database_url)


def test_a_file_that_is_no_database_is_left_alone(refusal, tmp_path):
    file = tmp_path / "notes.txt"
    file.write_text("notes " * 100)
    assert "not a database" in refusal("migrate", 1, DATABASE_URL=f"sqlite:///{file}")
    assert file.read_text() == "notes " * 100


@pytest.mark.parametrize(
    "command", ["up --port 65536", "web --workers 0", "worker --concurrency x"]
)
def test_a_bad_option_exits_2(command, capsys):
    with pytest.raises(SystemExit, match="2"):
        main(command.split())
    assert f"argument {command.split()[1]}" in capsys.readouterr().err
