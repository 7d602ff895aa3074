"""Opening kafka-python's clients, and keeping each of their calls within a deadline."""

import contextlib
import logging
import ssl
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from typing import Any, TypeVar

from kafka import errors
from kafka.net.compat import KafkaNetClient

from indexkeeper.broker.protocols import BrokerError
from indexkeeper.broker.settings import Settings
from indexkeeper.errors import IndexkeeperError

T = TypeVar("T")


def open_client(kind: Callable[..., Any], settings: Settings, **options: Any) -> Any:
    """A connected consumer, producer or admin client."""
    options |= {
        "bootstrap_servers": settings.bootstrap.split(","),
        "client_id": "indexkeeper",
        "bootstrap_timeout_ms": settings.connect_timeout * 1000,
        "reconnect_backoff_max_ms": 1000,
        "security_protocol": settings.security_protocol,
    }
    options.setdefault("retry_backoff_ms", 10)  # Each transaction waits out one or two.
    if settings.uses_tls:
        options["ssl_context"] = _tls_context(settings)
    if settings.sasl_password is not None:
        options["sasl_mechanism"] = settings.sasl_mechanism
        options["sasl_plain_username"] = settings.sasl_username
        options["sasl_plain_password"] = settings.sasl_password.get_secret_value()
    networks = []

    def network(**config: Any) -> Any:
        """A client that fails to connect leaves its network open, with a thread and sockets."""
        networks.append(KafkaNetClient(**config))
        return networks[-1]

    def connect() -> Any:
        try:
            return kind(kafka_client=network, **options)
        except errors.KafkaError:
            for each in networks:
                each.close()
            raise

    with _connection_failures() as failures:
        outcome = _begun("connecting", connect)
        while not wait([outcome], 0.05).done:
            if refusal := _refusal(settings, failures):  # The client would try on regardless.
                raise refusal
    try:
        return outcome.result()
    except errors.KafkaError as error:
        raise _refusal(settings, [*failures, error]) or BrokerError(
            f"No Kafka broker answered at {settings.bootstrap} within "
            f"{settings.connect_timeout:g} seconds, over {settings.security_protocol} "
            f"({failures[0] if failures else error})"
        ) from None


def within(seconds: float, doing: str, call: Callable[[], T]) -> T:
    """The result of a call that has no timeout of its own, and may never return."""
    outcome = _begun(doing, call)
    if not wait([outcome], seconds).done:
        raise BrokerError(f"Kafka gave no answer in {seconds:g} seconds while {doing}")
    with translated(doing):
        return outcome.result()


def _begun(doing: str, call: Callable[[], T]) -> Future[T]:
    """A call on a thread that does not keep the process from ending."""
    outcome: Future[T] = Future()

    def attempt() -> None:
        try:
            outcome.set_result(call())
        except Exception as error:
            outcome.set_exception(error)

    threading.Thread(target=attempt, name=doing, daemon=True).start()
    return outcome


@contextlib.contextmanager
def translated(doing: str) -> Iterator[None]:
    """Turn the client's errors into ours. Those that a retry cannot mend are no `BrokerError`."""
    try:
        yield
    except (
        errors.AuthorizationError,
        errors.InvalidReplicationFactorError,
        errors.InvalidTransactionTimeoutError,
        errors.MessageSizeTooLargeError,
        errors.PolicyViolationError,
    ) as error:
        raise IndexkeeperError(f"Kafka refused while {doing}: {error}") from error
    except errors.KafkaError as error:
        raise BrokerError(f"Kafka failed while {doing}: {error}") from error


def _tls_context(settings: Settings) -> ssl.SSLContext:
    try:
        context = ssl.create_default_context(cafile=settings.tls_ca_file)
        if settings.tls_certificate_file:
            secret = settings.tls_key_password
            password = secret.get_secret_value() if secret else ""
            context.load_cert_chain(settings.tls_certificate_file, settings.tls_key_file, password)
    except OSError as error:
        raise IndexkeeperError(f"Cannot use the TLS certificates or key: {error}") from None
    return context


@contextlib.contextmanager
def _connection_failures() -> Iterator[list[Exception]]:
    """The client raises the same error for every failure to connect, and only logs the cause."""
    failures: list[Exception] = []

    class Listener(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            failures.extend(arg for arg in record.args or () if isinstance(arg, Exception))

    logger, listener = logging.getLogger("kafka.net.manager"), Listener()
    logger.addHandler(listener)
    try:
        yield failures
    finally:
        logger.removeHandler(listener)


def _refusal(settings: Settings, failures: list[Exception]) -> IndexkeeperError | None:
    place = settings.bootstrap
    for failure in failures:
        if isinstance(failure, errors.SaslAuthenticationFailedError):
            return IndexkeeperError(
                f"Kafka at {place} refused the user name or password of {settings.sasl_username!r}"
            )
        if isinstance(failure, errors.UnsupportedSaslMechanismError | errors.IllegalSaslStateError):
            return IndexkeeperError(f"Kafka at {place} does not offer {settings.sasl_mechanism}")
        if "CERTIFICATE_VERIFY_FAILED" in str(failure):
            return IndexkeeperError(
                f"The certificate of Kafka at {place} is not trusted; check `tls_ca_file` "
                f"({failure})"
            )
    return None
