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


@pytest.mark.parametrize(
    ("value", "cause"),
    [
        ("ada:hunter2@proxy:3128", "does not start with http://"),
        ("socks5://ada:hunter2@proxy:1080", "does not start with http://"),
        ("http://ada:hunter2@proxy", "no port"),
        ("http://ada:hunter2@proxy:port", "cannot be read"),
        ("http://ada:hunter2@:3128", "no usable host"),
        ("http://ada:hunter2@a..b:3128", "no usable host"),
        ("http://ada:hunter2#@proxy:3128", "%23"),
    ],
)
def test_a_bad_proxy_is_refused_with_its_cause(monkeypatch, value, cause):
    monkeypatch.setenv("TRUNKLINE_OUTBOUND_PROXY", value)
    with pytest.raises(ImproperlyConfigured, match=f"OUTBOUND_PROXY must be .*{cause}") as refusal:
        environment.proxy_url()
    assert "hunter2" not in str(refusal.value)


@pytest.mark.parametrize("value", ["http://proxy:3128/", "http://ada:p%40ss@[fd00::1]:3128"])
def test_a_proxy_is_taken_as_written(monkeypatch, value):
    monkeypatch.setenv("TRUNKLINE_OUTBOUND_PROXY", value)
    assert environment.proxy_url() == value


@pytest.mark.parametrize("bad", [".corp.example", "crm:443", "10.0.0.0/33", "*"])
def test_a_list_of_hosts_has_names_addresses_and_ranges(monkeypatch, bad):
    good = ["crm", "*.corp.example", "10.0.0.0/8", "::1"]
    monkeypatch.setenv("TRUNKLINE_OUTBOUND_PROXY_BYPASS", ",".join(good))
    assert environment.hosts("OUTBOUND_PROXY_BYPASS") == good
    monkeypatch.setenv("TRUNKLINE_OUTBOUND_PROXY_BYPASS", f"crm,{bad}")
    with pytest.raises(ImproperlyConfigured, match="BYPASS must be host names"):
        environment.hosts("OUTBOUND_PROXY_BYPASS")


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


@pytest.mark.parametrize(
    ("name", "cause"),
    [("absent.pem", "No such file"), ("key.pem", "holds none"), (".", "openssl rehash")],
)
def test_a_ca_without_certificates_is_refused(monkeypatch, tmp_path, authority, name, cause):
    (tmp_path / "key.pem").write_text(authority.issue()["key"])
    monkeypatch.setenv("TRUNKLINE_OUTBOUND_CA", str(tmp_path / name))
    with pytest.raises(ImproperlyConfigured, match=f"OUTBOUND_CA must be .*{cause}"):
        environment.authorities()


@pytest.mark.parametrize("name", ["0123abcd.0", "."])
def test_a_ca_is_a_file_or_a_folder_wherever_a_process_runs(monkeypatch, tmp_path, authority, name):
    (tmp_path / "0123abcd.0").write_text(authority.pem)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("TRUNKLINE_OUTBOUND_CA", name)
    assert environment.authorities() == str(tmp_path / name)


@pytest.mark.parametrize("value", ["oss.example", "ftp://oss", "https://oss:x", "https://oss/?a"])
def test_a_public_url_that_makes_no_links_is_refused(monkeypatch, value):
    monkeypatch.setenv("TRUNKLINE_PUBLIC_URL", value)
    with pytest.raises(ImproperlyConfigured, match="PUBLIC_URL must be"):
        environment.public_url()
