"""Doing one step: claim it, call the library, store the outcome, publish what that released."""

import logging
import os
import socket
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from celery.exceptions import SoftTimeLimitExceeded

from folkmoot import pipeline
from folkmoot.errors import FolkmootError
from folkmoot.problem import Problem, check
from models import steps
from models.database import OUTAGES, Database
from models.runs import CONSENSUS, ETA, SNAPSHOT, Policy, StepId
from models.steps import Claim, ClaimLostError

log = logging.getLogger(__name__)


def perform(database: Database, step: StepId, policy: Policy) -> list[StepId]:
    """Do the step if it is still queued. Returns the steps to publish next."""
    try:
        claim = steps.claim(database, step, f"{socket.gethostname()}:{os.getpid()}", policy)
        if claim is not None:
            with _heartbeat(database, claim, policy):
                return _attempt(database, claim, policy)
    except ClaimLostError:
        log.info("run %s, step %s: no longer ours, so its outcome is dropped", *step)
    except OUTAGES as error:
        log.warning("run %s, step %s: left to the sweep, the database is away: %s", *step, error)
    return []


def _attempt(database: Database, claim: Claim, policy: Policy) -> list[StepId]:
    try:
        return _work(database, claim, policy)
    except (ClaimLostError, *OUTAGES):
        raise
    except FolkmootError as error:
        steps.fail(database, claim, str(error))
    except SoftTimeLimitExceeded:
        steps.fail(database, claim, f"step {claim.name} ran past the time limit")
    except MemoryError:
        steps.fail(database, claim, f"step {claim.name} ran out of memory")
    except Exception as error:
        log.exception("run %s, step %s: attempt failed", claim.run_id, claim.name)
        steps.abandon(database, claim, f"unexpected {type(error).__name__}", policy)
    return []


def _work(database: Database, claim: Claim, policy: Policy) -> list[StepId]:
    """No transaction is open between reading the inputs and reporting."""
    inputs = steps.read_inputs(database, claim)
    snapshot = inputs.snapshot
    settings = snapshot.settings.what_if(**inputs.what_if) if inputs.what_if else snapshot.settings
    if claim.name == SNAPSHOT and inputs.what_if:
        check(settings)  # the session may have been edited since the what-if was accepted
    problem = Problem.of(settings, snapshot.tally)
    if claim.name == SNAPSHOT:
        return steps.finish_snapshot(database, claim, snapshot, problem.lambdas, policy)
    if claim.name == CONSENSUS:
        optima = {name: pipeline.Optimum(eta) for name, eta in inputs.etas.items()}
        result = pipeline.blend(problem, optima).to_dict() if snapshot.tally.ballots else None
        steps.finish_run(database, claim, result)
        return []
    eta = pipeline.presolve(problem, claim.name.removeprefix(ETA)).eta
    return steps.finish_presolve(database, claim, float(eta), policy)


@contextmanager
def _heartbeat(database: Database, claim: Claim, policy: Policy) -> Iterator[None]:
    """Renew the lease while the block runs, so that a short lease suits a long solve."""
    done = threading.Event()

    def beat() -> None:
        while not done.wait(policy.lease.total_seconds() / 4):
            try:
                steps.renew(database, claim, policy)
            except OUTAGES as error:
                log.warning("run %s: could not renew a lease: %s", claim.run_id, error)

    thread = threading.Thread(target=beat, name="heartbeat", daemon=True)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()
