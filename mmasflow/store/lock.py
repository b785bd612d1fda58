"""The lock that admits one writer to a store."""

import contextlib
import json
import math
import threading
import time
import uuid
from collections.abc import Iterator
from pathlib import Path

import filelock

from mmasflow.base.errors import StoreError
from mmasflow.store.location import LOCK, Location

LEASE_SECONDS = 60.0


class StoreInUse(StoreError):
    """Another run holds the lock."""


def locked(location: Location) -> contextlib.AbstractContextManager[None]:
    return _file_lock(location) if location.is_local else _Lease(location)


@contextlib.contextmanager
def _file_lock(location: Location) -> Iterator[None]:
    """The operating system lets go of it when the process dies."""
    location.refuse_links()
    lock = filelock.FileLock(Path(location.path, LOCK), timeout=0, thread_local=False)
    with location.reaching("write"):
        try:
            lock.acquire()
        except filelock.Timeout:
            raise StoreInUse(f"{location.name}: another run is writing to this store") from None
    try:
        yield
    finally:
        lock.release()


class _Lease:
    """Remote stores have no locks, so the writer keeps renewing a note that it is there."""

    def __init__(self, location: Location) -> None:
        self._location, self._token = location, uuid.uuid4().hex
        self._signed = -math.inf
        self._is_lost = False
        self._done = threading.Event()
        self._keeper = threading.Thread(target=self._keep, daemon=True)

    def __enter__(self) -> None:
        with self._location.reaching("write"):
            _, seconds_left = self._note()
            if not 0 < seconds_left < 10 * LEASE_SECONDS:
                self._sign()
            if self._note()[0] != self._token:
                lapse = f"a dead run's claim lapses in {LEASE_SECONDS:g} s"
                cause = f"another run is writing to this store ({lapse})"
                raise StoreInUse(f"{self._location.name}: {cause}")
        self._location.confirm_lock = self._confirm
        self._keeper.start()

    def __exit__(self, *_: object) -> None:
        self._done.set()
        self._keeper.join(LEASE_SECONDS / 6)

    def _note(self) -> tuple[str | None, float]:
        """Who holds the lease, and for how many seconds more."""
        self._location.files.invalidate_cache()
        with contextlib.suppress(FileNotFoundError, ValueError, KeyError, TypeError):
            note = json.loads(self._location.read(LOCK))
            return str(note["token"]), note["until"] - time.time()
        return None, 0.0

    def _sign(self) -> None:
        signed = time.time()
        note = {"token": self._token, "until": signed + LEASE_SECONDS}
        self._location.write(LOCK, json.dumps(note).encode())
        self._signed = signed

    def _renew(self) -> None:
        """If the note is gone, another run has come and gone."""
        self._is_lost = self._is_lost or self._note()[0] != self._token
        if self._is_lost:
            raise self._location.fault("this run's claim lapsed, and another run took the store")
        self._sign()

    def _confirm(self) -> None:
        """After a sleep or an outage, the lease may have lapsed."""
        if self._is_lost or not 0 <= time.time() - self._signed < LEASE_SECONDS / 2:
            self._renew()

    def _keep(self) -> None:
        """A failure here costs nothing: the lease lapses by itself."""
        while not self._done.wait(LEASE_SECONDS / 6):
            with contextlib.suppress(Exception):
                self._renew()
        with contextlib.suppress(Exception):
            if self._note()[0] == self._token:
                self._location.remove_file(LOCK)
