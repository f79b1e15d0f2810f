"""`folkmoot up` losing its children, and then its power."""

from tests.faults.voting import Voting
from tests.support.processes import free_port, is_alive
from tests.support.up import Up
from tests.support.waiting import wait_for


def test_each_child_killed_and_then_every_process_at_once(tmp_path, haste):
    env = {f"FOLKMOOT_{name.upper()}": str(value) for name, value in haste.items()}
    with Up(tmp_path, "--port", free_port(), env=env) as up:
        with Voting(up.url, up.key) as voting:
            voting.warm_up()
            for role in ("worker", "scheduler", "web"):
                voting.go_on(3)
                child = up.child(role)
                forks = child.children(recursive=True)
                child.kill()
                wait_for(lambda forks=forks: not any(map(is_alive, forks)), "its forks to go")
                wait_for(lambda role=role: f"{role} was killed by signal 9" in up.output)
            voting.go_on(3)

        with Voting(up.url, up.key) as voting:
            voting.warm_up()
            up.kill()
            up.start()
        assert None in {answer.status for answer in voting.answers}
