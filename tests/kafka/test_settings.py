"""Settings from a file, the environment and flags."""

import pytest

from indexkeeper.broker.settings import Settings
from indexkeeper.errors import IndexkeeperError


def test_flags_go_before_the_environment_and_that_before_the_file(tmp_path, monkeypatch):
    file = tmp_path / "settings.toml"
    file.write_text('\ufeffbootstrap = "a:1"\r\nprefix = "file"\r\nshards = 2\r\nintraday = 3\r\n')
    monkeypatch.setenv("INDEXKEEPER_CONFIG", str(file))
    monkeypatch.setenv("INDEXKEEPER_PREFIX", "environment")
    monkeypatch.setenv("INDEXKEEPER_SHARDS", "4")
    monkeypatch.setenv("INDEXKEEPER_WATCH", "007, NA")
    settings = Settings.load(shards=8, intraday=None)
    assert (settings.bootstrap, settings.prefix) == ("a:1", "environment")
    assert (settings.shards, settings.intraday, settings.watch) == (8, 3, ("007", "NA"))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (b"", "No broker is named"),
        (b'bootstrap = "a"', "`bootstrap`: give HOST:PORT"),
        (b'bootstrap = "a:70000"', "`bootstrap`: give HOST:PORT"),
        (b'bootstrap = "user:hunter2@a:1"', "`bootstrap`: give HOST:PORT"),
        (b'bootstrap = "a:1"\nprefix = "a b"', "`prefix`"),
        (b'bootstrap = "a:1"\nintraday = nan', "`intraday`"),
        (b'bootstrap = "a:1"\nintraday = 1e-9', "`intraday`"),
        (b'bootstrap = "a:1"\nsasl_pasword = "hunter2"', "unknown setting `sasl_pasword`"),
        (b'bootstrap = "a:1"\nsasl_password = "hunter2"', "needs `security_protocol`"),
        (b'bootstrap = "a:1"\nsasl_password = ["hunter2"]', "`sasl_password`"),
        (b'bootstrap = "a:1"\nsecurity_protocol = "SASL_SSL"', "needs `sasl_username`"),
        (b'bootstrap = "a:1"\ntls_ca_file = "absent.pem"', "`tls_ca_file`"),
        (b"sasl_password = hunter2", "not valid TOML.*line 1"),
        ('bootstrap = "a:1"'.encode("utf-16"), "not UTF-8"),
    ],
)
def test_bad_settings_are_named_and_secrets_are_not(tmp_path, text, cause):
    file = tmp_path / "settings.toml"
    file.write_bytes(text)
    with pytest.raises(IndexkeeperError, match=cause) as raised:
        Settings.load(file)
    assert "hunter2" not in str(raised.value)
