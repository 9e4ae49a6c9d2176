"""A private line to the process that started this one."""

import os
from typing import IO, NamedTuple


class Pipes(NamedTuple):
    """Every message is one line."""

    incoming: IO[bytes]
    outgoing: IO[bytes]

    def send(self, message: bytes) -> None:
        self.outgoing.write(message + b"\n")
        self.outgoing.flush()

    def receive(self, longest: int = -1) -> bytes:
        line = self.incoming.readline(longest)
        if not line.endswith(b"\n"):
            raise BrokenPipeError("The other process has ended, or said too much.")
        return line[:-1]


def take_standard_streams() -> Pipes:
    """Keep standard input and output for messages, out of the reach of input() and print()."""
    pipes = Pipes(os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb"))
    nowhere = os.open(os.devnull, os.O_RDWR)
    os.dup2(nowhere, 0)
    os.dup2(nowhere, 1)
    os.close(nowhere)
    return pipes
