import pytest

from models.schema import migrate
from web.app import create_app
from web.settings import WebSettings


@pytest.fixture
def app(database_url, tmp_path):
    """The application alone, with no worker or scheduler to change anything."""
    settings = WebSettings(
        data_dir=tmp_path, database_url=database_url, admin_token="key", max_request_bytes=10_000
    )
    app = create_app(settings)
    database = app.extensions["folkmoot"].bare_database
    migrate(database)
    yield app
    database.engine.dispose()


@pytest.fixture
def client(app):
    client = app.test_client()
    client.environ_base["HTTP_AUTHORIZATION"] = "Bearer key"
    return client
