"""Settings: flags, over `INDEXKEEPER_…` variables of the environment, over a TOML file."""

import os
import re
import tomllib
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import pydantic
from pydantic import Field, FilePath, SecretStr
from pydantic_settings import BaseSettings, EnvSettingsSource, NoDecode, SettingsConfigDict

from indexkeeper.errors import IndexkeeperError

_ADDRESS = re.compile(r"(\[[0-9A-Fa-f:.]+\]|[A-Za-z0-9._-]+):([0-9]{1,5})")
Seconds = Annotated[float, Field(gt=0, le=86_400)]


class Settings(BaseSettings):
    """How to reach Kafka, and how a worker runs. Times are in seconds."""

    model_config = SettingsConfigDict(
        env_prefix="INDEXKEEPER_",
        env_ignore_empty=True,
        extra="forbid",
        frozen=True,
        hide_input_in_errors=True,
    )

    bootstrap: str
    prefix: str = "indexkeeper"
    connect_timeout: Seconds = 5
    stall_timeout: Seconds = 20

    security_protocol: Literal["PLAINTEXT", "SSL", "SASL_PLAINTEXT", "SASL_SSL"] = "PLAINTEXT"
    sasl_mechanism: Literal["PLAIN", "SCRAM-SHA-256", "SCRAM-SHA-512"] = "SCRAM-SHA-256"
    sasl_username: str | None = None
    sasl_password: SecretStr | None = None
    tls_ca_file: FilePath | None = None
    tls_certificate_file: FilePath | None = None
    tls_key_file: FilePath | None = None
    tls_key_password: SecretStr | None = None

    shards: int | None = Field(None, ge=1, le=256)
    tick_partitions: int = Field(8, ge=1, le=1024)
    replication: int | None = Field(None, ge=1, le=32)
    max_record_bytes: int = Field(16 << 20, ge=1 << 16, le=32 << 20)
    compression: Literal["none", "gzip", "lz4", "zstd"] = "zstd"

    session_timeout: Annotated[float, Field(ge=1, le=1800)] = 6
    transaction_timeout: Seconds = 900
    clock_skew: Annotated[float, Field(ge=0, le=86_400)] = 5
    intraday: Annotated[float, Field(ge=0, le=86_400)] = 15
    accept_lost_ticks: bool = False
    accept_new_topics: bool = False
    tick_reader: Literal["auto", "kafka-python", "confluent-kafka"] = "auto"

    http_host: str = "127.0.0.1"
    http_port: int | None = Field(None, ge=0, le=65_535)
    watch: Annotated[tuple[str, ...], NoDecode] = Field((), max_length=1000)
    log_level: Literal["debug", "info", "warning", "error"] = "info"

    @pydantic.field_validator("bootstrap")
    @classmethod
    def _check_addresses(cls, text: str) -> str:
        addresses = [address.strip() for address in text.split(",")]
        for address in addresses:
            if not (found := _ADDRESS.fullmatch(address)) or not 0 < int(found[2]) < 65_536:
                raise ValueError("give HOST:PORT, or several with commas between them")
        return ",".join(addresses)

    @pydantic.field_validator("prefix")
    @classmethod
    def _check_prefix(cls, prefix: str) -> str:
        if not re.fullmatch("[A-Za-z0-9._-]{1,200}", prefix):
            raise ValueError("give 1 to 200 letters, digits, dots, hyphens or underscores")
        return prefix

    @pydantic.field_validator("watch", mode="before")
    @classmethod
    def _split_at_commas(cls, value: Any) -> Any:
        return [name.strip() for name in value.split(",")] if isinstance(value, str) else value

    @pydantic.field_validator("intraday")
    @classmethod
    def _check_interval(cls, seconds: float) -> float:
        if 0 < seconds < 0.001:
            raise ValueError("give at least 0.001, or 0 for no intraday levels")
        return seconds

    @pydantic.model_validator(mode="after")
    def _check_security(self) -> Self:
        """Credentials that would go unused mean a connection less safe than was intended."""
        if self.uses_sasl and not (self.sasl_username and self.sasl_password):
            raise ValueError(f"{self.security_protocol} needs `sasl_username` and `sasl_password`")
        if not self.uses_sasl and (self.sasl_username or self.sasl_password):
            raise ValueError("a SASL login needs `security_protocol` SASL_SSL or SASL_PLAINTEXT")
        if not self.uses_tls and (self.tls_ca_file or self.tls_certificate_file):
            raise ValueError("TLS files need `security_protocol` SSL or SASL_SSL")
        if self.tls_key_file and not self.tls_certificate_file:
            raise ValueError("`tls_key_file` needs `tls_certificate_file`")
        return self

    @property
    def uses_sasl(self) -> bool:
        return self.security_protocol.startswith("SASL")

    @property
    def uses_tls(self) -> bool:
        return self.security_protocol.endswith("SSL")

    @classmethod
    def load(cls, config: str | os.PathLike[str] | None = None, **flags: Any) -> Self:
        """Settings from all three places. A flag that is None was not given.

        The file is `config`, or else the one that `INDEXKEEPER_CONFIG` names.
        """
        config = config or os.environ.get("INDEXKEEPER_CONFIG")
        values = _read_toml(Path(config)) if config else {}
        if unknown := sorted(values.keys() - cls.model_fields.keys()):
            raise IndexkeeperError(f"{config} has the unknown setting `{unknown[0]}`")
        values |= EnvSettingsSource(cls)()
        values |= {name: value for name, value in flags.items() if value is not None}
        if "bootstrap" not in values:
            raise IndexkeeperError(
                "No broker is named: give --bootstrap HOST:PORT, or set INDEXKEEPER_BOOTSTRAP"
            )
        try:
            return cls(**values)
        except pydantic.ValidationError as error:
            faults = (
                "".join(f"`{name}`: " for name in fault["loc"][:1])
                + fault["msg"].removeprefix("Value error, ")
                for fault in error.errors()
            )
            raise IndexkeeperError(f"Bad settings: {'; '.join(faults)}") from None


def _read_toml(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(path.read_text(encoding="utf-8-sig"))
    except OSError as error:
        raise IndexkeeperError(f"Cannot read the settings in {path}: {error.strerror}") from None
    except UnicodeDecodeError:
        raise IndexkeeperError(f"{path} is not UTF-8 text") from None
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise IndexkeeperError(f"{path} is not valid TOML: {error}") from None
