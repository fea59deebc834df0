import pytest
from django.core.exceptions import ImproperlyConfigured

from config import environment


@pytest.mark.parametrize(
    ("name", "value", "read"),
    [
        ("MAX_NESTING", "deep", lambda: environment.integer("MAX_NESTING", 1)),
        ("MAX_NESTING", "-1", lambda: environment.integer("MAX_NESTING", 1)),
        ("TASK_THREADS", "0", lambda: environment.integer("TASK_THREADS", 2, minimum=1)),
        ("DEBUG", "maybe", lambda: environment.flag("DEBUG")),
        ("DATABASE_URL", "mysql://ada:hunter2@db/x", environment.database),
        ("DATABASE_URL", "postgresql://ada:hunter2@db", environment.database),
        ("BROKER_URL", "amqp://ada:hunter2@queue", environment.broker_url),
        ("BROKER_URL", "redis://:hunter2@queue:port", environment.broker_url),
    ],
)
def test_a_bad_value_is_refused_by_name_and_shows_no_password(monkeypatch, name, value, read):
    monkeypatch.setenv(f"TRUNKLINE_{name}", value)
    with pytest.raises(ImproperlyConfigured, match=f"TRUNKLINE_{name} must be") as refusal:
        read()
    assert "hunter2" not in str(refusal.value)


def test_a_database_url_is_decoded_and_keeps_its_options(monkeypatch):
    monkeypatch.setenv("TRUNKLINE_DATABASE_URL", "postgres://ada:p%40ss@db:6000/x?sslmode=require")
    assert environment.database() == {
        "NAME": "x",
        "USER": "ada",
        "PASSWORD": "p@ss",
        "HOST": "db",
        "PORT": "6000",
        "OPTIONS": {"sslmode": "require", "connect_timeout": 10},
    }


def test_an_empty_variable_counts_as_unset(monkeypatch):
    monkeypatch.setenv("TRUNKLINE_MAX_NESTING", " ")
    monkeypatch.setenv("TRUNKLINE_DATA_DIR", "")
    assert environment.integer("MAX_NESTING", 7) == 7
    assert environment.data_dir() == environment.PROJECT_ROOT / ".data"
