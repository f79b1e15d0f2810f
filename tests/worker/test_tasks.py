import pytest
from sqlalchemy import select

from folkmoot import pipeline
from folkmoot.errors import SolveError
from models import runs, sweep
from models.tables import StepRow, now
from tests.models.cases import HASTY, PATIENT, new_session, perform, start
from tests.support.waiting import wait_for


@pytest.mark.parametrize(
    ("error", "attempts", "reason"),
    [
        (SolveError("no solver converged"), 1, "no solver converged"),
        (MemoryError(), 1, "ran out of memory"),
        (ZeroDivisionError(), 2, "unexpected ZeroDivisionError"),
    ],
)
def test_only_an_unexpected_error_is_tried_again(
    database, caller, monkeypatch, error, attempts, reason
):
    def presolve(*_):
        raise error

    monkeypatch.setattr(pipeline, "presolve", presolve)
    new_session(database, caller, 3, 5)
    [step] = queued = perform(database, *start(database), PATIENT)
    while queued:
        perform(database, *queued, PATIENT)
        queued = sweep.take_unclaimed(database, PATIENT, 100)
    run = runs.read(database, caller, step.run_id)
    assert (run.status, run.steps[1].attempts) == ("failed", attempts)
    assert reason in run.error


def test_a_solve_may_outlast_its_lease_and_holds_no_lock(database, caller, monkeypatch):
    policy = PATIENT._replace(lease=PATIENT.lease / 36_000)

    def lease_ends():
        with database.write() as db:
            return db.scalar(select(StepRow.due_at).filter_by(name="eta:2").with_for_update())

    def presolve(*_):
        beyond = now() + 3 * policy.lease
        wait_for(lambda: lease_ends() > beyond, "the lease to be renewed", timeout=10)
        return pipeline.Optimum(1.0)

    monkeypatch.setattr(pipeline, "presolve", presolve)
    new_session(database, caller, 3, 5)
    [step] = perform(database, *start(database, HASTY), PATIENT)
    assert [released.name for released in perform(database, step, policy)] == ["consensus"]
