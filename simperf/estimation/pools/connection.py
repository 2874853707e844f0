"""A client for a Dask cluster that is fit to run on."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from distributed import Client

from simperf.estimation.pools import remote
from simperf.estimation.pools.link import Link
from simperf.estimation.pools.pool import ClusterError
from simperf.model.errors import quote

CONNECT_SECONDS = 5.0
EXAMPLE = "tcp://HOST:8786"


class _OwnClient(Client):
    def start(self, **options: Any) -> None:
        """Dask's own timeout leaves out the handshake, so a port that accepts and stays silent would hang it."""
        try:
            super().start(callback_timeout=CONNECT_SECONDS, **options)  # type: ignore[no-untyped-call]
        except BaseException:
            self.leave()
            raise

    def leave(self) -> None:
        """Quietly: if the scheduler is gone, Dask logs tracebacks that would bury the error which says so."""
        log, silence = logging.getLogger("distributed.client"), lambda record: False
        log.addFilter(silence)
        try:
            with suppress(OSError):
                self.close(timeout=CONNECT_SECONDS)  # type: ignore[no-untyped-call]
        finally:
            log.removeFilter(silence)


@contextmanager
def client_for(scheduler: str | Client) -> Iterator[Client]:
    """It closes only a client that it has opened."""
    if isinstance(scheduler, Client):
        yield _checked(scheduler)
        return
    client = _opened(scheduler)
    try:
        yield _checked(client)
    finally:
        client.leave()


def _opened(address: object) -> _OwnClient:
    if not isinstance(address, str) or not address.strip():
        raise ClusterError(f"scheduler is {quote(address)}. Give an address, such as {EXAMPLE}, or a Dask Client.")
    try:
        return _OwnClient(address, timeout=CONNECT_SECONDS, set_as_default=False)  # type: ignore[no-untyped-call]
    except OSError:
        raise ClusterError(
            f"no Dask scheduler answered at {address} within {CONNECT_SECONDS:g} seconds. "
            "Check the address, and that `dask scheduler` is running there."
        ) from None
    except Exception as error:  # Dask has no one kind of error for an address that it cannot use
        raise ClusterError(
            f"the scheduler {quote(address)} cannot be used: {error}. Give an address such as {EXAMPLE}."
        ) from None


def _checked(client: Client) -> Client:
    if client.asynchronous:
        raise ClusterError("the Dask client is asynchronous. Give an ordinary one, or its scheduler's address.")
    if client.status != "running":
        raise ClusterError(f"the Dask client is {client.status}. Give one that is connected.")
    link, ours = Link(client), remote.libraries()
    link.await_workers()
    theirs = {library for libraries in link.on_each(remote.libraries) for library in libraries}
    if others := sorted(theirs.difference(ours)):
        logging.getLogger("simperf").warning(
            f"warning: workers have {', '.join(others)}, and here it is {', '.join(ours)}. "
            "The same seed may then give another result."
        )
    return client
