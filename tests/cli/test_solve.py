import json

import pytest

from cli.main import main
from tests.folkmoot.cases import LYCKSELE, pair


@pytest.fixture
def file(tmp_path):
    def write(document):
        path = tmp_path / "session.json"
        path.write_text(json.dumps(document))
        return str(path)

    return write


def test_the_table_shows_ranking_eta_and_psi(file, capsys):
    assert main(["solve", file(LYCKSELE)]) == 0
    out = capsys.readouterr().out
    for part in ("1     Criterion 1", "184.17", "22.473484", "Ψ = 0.001451"):
        assert part in out


def test_flags_override_the_files_principles(file, capsys):
    assert (
        main(["solve", file(LYCKSELE), "-p", "1", "-p", "rawls:2", "--no-reweight", "--json"]) == 0
    )
    result = json.loads(capsys.readouterr().out)
    assert result["objective"] == pytest.approx(184.17 + 2 * 6)
    assert list(result["principles"]) == ["1", "inf"]


@pytest.mark.parametrize(
    ("document", "flags", "message"),
    [
        (pair(2, 0), [], "ballots[1].comparisons[0]: 'A' over 'B' is 0"),
        (pair(2), ["-p", "0.5"], "p must be at least 1"),
        (pair(2), ["-p", "2:x"], "λ must be a number"),
    ],
)
def test_bad_input_exits_2(file, capsys, document, flags, message):
    assert main(["solve", file(document), *flags]) == 2
    assert message in capsys.readouterr().err


def test_a_missing_file_exits_2(tmp_path, capsys):
    assert main(["solve", str(tmp_path / "absent.json")]) == 2
    assert "absent.json" in capsys.readouterr().err
