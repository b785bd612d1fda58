"""Which worker each colony lives on, and whose turn it is there.

Each call's work is the same for any number of colonies, but for when the workers change.
"""

import itertools
from collections import Counter, defaultdict, deque
from collections.abc import Iterator, Mapping


class Homes:
    def __init__(self, colonies: int) -> None:
        self.of: list[str | None] = [None] * colonies
        self.running: set[int] = set()
        self.threads = 1  # of all the workers
        self._threads: Mapping[str, int] = {}
        self._load, self._quota, self._busy = Counter[str](), Counter[str](), Counter[str]()
        self._vacancies = deque[str]()
        self._waiting = defaultdict[str | None, deque[int]](deque)
        self._ready: dict[str, None] = {}  # the workers that may have a turn to give
        self._moves: dict[int, str] = {}

    def settle(self, threads: Mapping[str, int]) -> list[int]:
        """Take up the present workers. Gives the colonies whose worker has gone."""
        if threads is self._threads:
            return []
        self.threads = sum(threads.values())
        self._threads, rounds = threads, range(max(threads.values()))
        slots = [home for i in rounds for home, count in threads.items() if i < count]
        self._moves = {colony: home for colony, home in self._moves.items() if home in threads}
        lost = [colony for colony, home in enumerate(self.of) if home not in threads]
        aims = (self._moves.get(colony, home) for colony, home in enumerate(self.of))
        self._load = Counter(home for home in aims if home in threads)  # type: ignore[misc]
        self._quota, self._vacancies = Counter(), deque()
        for home in itertools.islice(itertools.cycle(slots), len(self.of)):
            self._quota[home] += 1
            if self._quota[home] > self._load[home]:
                self._vacancies.append(home)
        for colony in lost:
            self.of[colony] = self._moves.pop(colony, None) or self._take_vacancy()
        waiting = [colony for queue in self._waiting.values() for colony in queue]
        self._waiting.clear()
        self._busy = Counter(self._home(colony) for colony in self.running - set(lost))
        for colony in [*waiting, *sorted(self.running & set(lost))]:
            self.running.discard(colony)
            self.wait(colony)
        return lost

    def _home(self, colony: int) -> str:
        return self.of[colony] or ""

    def _take_vacancy(self) -> str:
        home = self._vacancies.popleft()
        self._load[home] += 1
        return home

    def wait(self, colony: int) -> None:
        self._waiting[self.of[colony]].append(colony)
        self._ready[self._home(colony)] = None

    def clear(self) -> None:
        """No colony waits any longer."""
        self._waiting.clear()

    @property
    def is_idle(self) -> bool:
        return not self.running and not any(self._waiting.values())

    def turns(self) -> Iterator[tuple[int, str, bool]]:
        """Each colony that can run now, its worker, and whether it then leaves for another."""
        ready, self._ready = self._ready, {}
        for home in ready:
            queue, threads = self._waiting[home], self._threads.get(home, 0)
            while queue and self._busy[home] < threads:
                colony = queue.popleft()
                self._busy[home] += 1
                self.running.add(colony)
                if self._vacancies and self._load[home] > max(threads, self._quota[home]):
                    self._load[home] -= 1
                    self._moves[colony] = self._take_vacancy()
                yield colony, home, colony in self._moves

    def done(self, colony: int) -> None:
        home = self._home(colony)
        self.running.remove(colony)
        self._busy[home] -= 1
        self._ready[home] = None
        self.of[colony] = self._moves.pop(colony, home)
