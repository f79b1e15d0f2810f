"""Pre-solves take milliseconds, so a trap holds them where they can be seen side by side."""

from tests.support.waiting import wait_for
from tests.web.calls import LYCKSELE, create, settled
from tests.worker.cases import stored_steps


def test_presolves_overlap_in_different_processes_and_the_final_step_follows_once(
    start, kind, traps
):
    traps.set("presolve Held")
    stack = start(kind, lease_seconds=600)
    path = create(stack.client, LYCKSELE, title="Held")

    def two_at_once():
        steps = stored_steps(stack, path)
        running = {step.process for step in steps[1:] if step.status == "running"}
        return len(running) == 2 and steps

    assert wait_for(two_at_once, "two pre-solves in progress", interval=0.1)[-1].status == "waiting"
    traps.clear("presolve Held")
    assert settled(stack.client, path)["state"] == "fresh"

    _, *presolves, final = stored_steps(stack, path)
    assert [step.name for step in presolves] == ["eta:1", "eta:2", "eta:inf"]
    assert (final.name, final.attempts) == ("consensus", 1)
    assert final.started_at >= max(step.finished_at for step in presolves)
