"""What a run needs of a back end."""

from concurrent.futures import Future
from typing import Any, Protocol


class Actor(Protocol):
    """Runs the methods of one `IslandActor`, in the order they are called."""

    def call(self, method: str, *arguments: Any) -> Future[Any]: ...

    def kill(self) -> None: ...


class Backend(Protocol):
    @property
    def cpus(self) -> int: ...

    @property
    def largest_node(self) -> int:
        """Its CPUs."""

    @property
    def is_cluster(self) -> bool:
        """True for a cluster, where an actor waits for a CPU and more may come."""

    @property
    def lost_nodes(self) -> int:
        """How many of a cluster's nodes have died so far."""

    def start_actor(self, cpus: float) -> Actor:
        """An idle actor, or else a new one that reserves so many of a cluster's CPUs."""

    def release(self, actor: Actor) -> None:
        """Keeps a healthy actor for the next run."""

    def share(self, value: object) -> Any:
        """The value as an argument for many actors."""
