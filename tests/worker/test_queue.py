"""Real workers, reached over HTTP."""

import json
from pathlib import Path

import numpy as np
import pytest

from tests.support.stack import ForkedStack
from tests.web.calls import LYCKSELE, create, run, settled
from tests.worker.cases import crowd

TABLE = json.loads((Path(__file__).parents[1] / "data/lycksele.expected.json").read_text())["table"]


def lanes(worker):
    return worker.family()[0].children()


def pool_children(worker):
    return [child for lane in lanes(worker) for child in lane.children()]


def test_every_row_of_the_papers_table(stack):
    assert len(TABLE) == 14
    for row in TABLE:
        path = create(
            stack.client, LYCKSELE, principles=row["principles"], reweight=row["reweight"]
        )
        current = settled(stack.client, path)
        assert current["state"] == "fresh", current["error"]
        result = current["result"]
        etas = {name: each["eta"] for name, each in result["principles"].items()}
        assert etas == pytest.approx(row["eta"], rel=1e-6)
        assert result["objective"] == pytest.approx(row["objective"], rel=1e-6)
        np.testing.assert_allclose(
            np.array(result["consensus"], float), np.array(row["consensus"], float), 0, 1e-3
        )


def test_the_reweighted_mix_is_balanced(stack):
    finished = run(stack.client, create(stack.client, LYCKSELE))
    assert [step["name"] for step in finished["steps"]] == [
        "eta:1",
        "eta:2",
        "eta:inf",
        "consensus",
    ]
    etas = [each["eta"] for each in finished["result"]["principles"].values()]
    assert etas == pytest.approx([184.17, 22.473484, 4], rel=1e-6)
    assert finished["result"]["psi"] == pytest.approx(0.001451, abs=5e-7)


def test_a_worker_outlives_its_idle_children_and_a_step_past_the_time_limit(tmp_path):
    with ForkedStack(tmp_path, step_seconds=0.2, lease_seconds=2, republish_seconds=0.5) as stack:
        run(stack.client, create(stack.client))
        for victims in (pool_children, lanes):
            for victim in victims(stack.worker):
                victim.kill()
            assert run(stack.client, create(stack.client))["status"] == "succeeded"
        current = settled(stack.client, create(stack.client, crowd(12, 40), principles=[1.5, 3]))
        assert (current["state"], current["result"]) == ("failed", None)
        assert "time limit" in current["error"]
        assert stack.worker.stop() == 0
