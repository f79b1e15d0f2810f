from tests.models.conftest import caller, database  # noqa: F401
