"""Starts programs on loopback, and ends each one that it has started."""

import json
import os
import signal
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any, TypeVar

Event = dict[str, Any]
T = TypeVar("T")

ECALL = Path(sys.argv[1]).resolve()
# Above rtpengine's, and below those that the system gives to any program that asks for port 0. Offsets are under 8.
UNUSED_PORTS = iter(range(30_000, 32_768, 8))
# A test call's MSD, with zero bytes.
FIRST = "0324101E04104073C52ABA87000000020844169A42A408A249320827272282A7FDF47FDF2020"


def padded(msd: str) -> str:
    return msd.ljust(280, "0")


def field(events: Iterable[Event], name: str) -> list[Any]:
    return [event[name] for event in events]


def wait_for(condition: Callable[[], T], what: str, seconds: float = 60) -> T:
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, f"waited in vain for {what}"
        time.sleep(0.02)
    return result


def free_port(*offsets: int, host: str = "127.0.0.1") -> int:
    """A port that is free for UDP and TCP, as are those at the offsets from it. None is given out twice."""
    for first in UNUSED_PORTS:
        with ExitStack() as sockets, suppress(OSError):
            for offset in (0, *offsets):
                sockets.enter_context(socket.create_server((host, first + offset)))
                sockets.enter_context(socket.socket(type=socket.SOCK_DGRAM)).bind((host, first + offset))
            return first
    raise OSError("no free port is left")


class Program:
    # Where a call centre listens.
    port: int

    def __init__(self, process: subprocess.Popen[bytes], log: Path) -> None:
        self.process, self.log = process, log

    def events(self, *names: str) -> list[Event]:
        lines = self.log.read_text().split("\n")[:-1]
        return [event for line in lines if line.startswith("{") and (event := json.loads(line))["event"] in names]

    def expect(self, name: str, count: int = 1) -> Event:
        wait_for(lambda: len(self.events(name)) >= count, f"{count} of {name}")
        return self.events(name)[count - 1]

    def finish(self, code: int = 0) -> "Program":
        assert self.process.wait(90) == code, f"{self.process.args!r}\n{self.log.read_text()[-3000:]}"
        return self

    def stop(self, code: int = 0) -> "Program":
        self.process.terminate()
        return self.finish(code)

    def usage(self) -> tuple[float, float]:
        """Seconds of CPU so far, and the peak of resident memory in MB."""
        process = Path(f"/proc/{self.process.pid}")
        ticks = (process / "stat").read_text().split()[13:15]
        peak = (process / "status").read_text().split("VmHWM:")[1].split()[0]
        return sum(map(int, ticks)) / os.sysconf("SC_CLK_TCK"), int(peak) / 1024


class Bench:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.programs: list[Program] = []

    def start(self, *command: object, has_keyboard: bool = False) -> Program:
        log = self.folder / f"{len(self.programs)}.log"
        with log.open("w") as out:
            process = subprocess.Popen(
                list(map(str, command)),
                cwd=self.folder,
                stdin=subprocess.PIPE if has_keyboard else subprocess.DEVNULL,
                stdout=out,
                stderr=out,
                start_new_session=True,
            )
        self.programs.append(Program(process, log))
        return self.programs[-1]

    def output(self, *command: object) -> str:
        words = list(map(str, command))
        return subprocess.run(words, cwd=self.folder, capture_output=True, text=True, check=True).stdout

    def answer(self, *flags: object, wrapper: Sequence[object] = (), host: str = "127.0.0.1") -> Program:
        centre = self.start(*wrapper, ECALL, "answer", "--listen", f"{host}:0", "--json", *flags)
        centre.port = int(centre.expect("listening")["address"].split(":")[1])
        return centre

    def dial(self, port: int, *flags: object, host: str = "127.0.0.1") -> Program:
        return self.start(ECALL, "dial", f"sip:{host}:{port}", "--json", *flags)

    def journal(self, name: str) -> list[Event]:
        return [json.loads(line) for line in self.output(ECALL, "journal", name, "--json").splitlines()]


@contextmanager
def bench() -> Iterator[Bench]:
    with tempfile.TemporaryDirectory() as folder:
        made = Bench(Path(folder))
        try:
            yield made
        except BaseException:
            for program in made.programs:
                print(program.process.args, program.log.read_text(errors="replace")[-1500:], sep="\n")
            raise
        finally:
            for program in made.programs:
                program.process.terminate()
            for program in made.programs:
                with suppress(subprocess.TimeoutExpired):
                    program.process.wait(15)
                # Its whole group, since a worker of Kamailio's can outlive it.
                with suppress(ProcessLookupError):
                    os.killpg(program.process.pid, signal.SIGKILL)
