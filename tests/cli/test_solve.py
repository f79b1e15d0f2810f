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


def test_compare_sets_a_list_of_p_side_by_side(file, capsys):
    path = file(pair(1, 1, 2, 3, 9))
    assert main(["compare", path, "-p", "1,2", "-p", "inf", "--json"]) == 0
    alone = json.loads(capsys.readouterr().out)["alone"]
    answers = {name: result["consensus"][0][1] for name, result in alone.items()}
    assert answers == pytest.approx({"1": 2, "2": 3.2, "inf": 5})  # median, mean, midpoint
    assert main(["compare", path]) == 0
    assert capsys.readouterr().out.split("\n")[0].split()[2:] == ["1", "2", "inf", "mix"]


def test_review_names_each_ballot(file, capsys):
    circle = [["A", "B", 3], ["B", "C", 3], ["C", "A", 3]]
    ballots = [{"participant": "p1", "comparisons": circle}]
    document = {"kind": "pairwise", "alternatives": list("ABC"), "ballots": ballots}
    assert main(["review", file(document)]) == 0
    ratio = (1 + 3 + 1 / 3 - 3) / 2 / 0.58  # a circulant's largest eigenvalue is its row sum
    line = capsys.readouterr().out.split("\n")[1].split()
    assert (line[0], line[-1]) == ("p1", f"{ratio:.4f}")


def test_principles_are_explained(capsys):
    assert main(["principles", "tail-25"]) == 0
    assert "largest 25%" in capsys.readouterr().out
