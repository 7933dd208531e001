"""The bridge's benchmark. It reports its times, and fails only on a lost MSD or a call without speech both ways.

The vehicles and the desk are the program bridge-load. Build it with: cargo build -p modem-sip
"""

import argparse
import os
import signal
import time
from collections.abc import Sequence
from pathlib import Path

from harness import ECALL, Bench, Event, Program, bench, free_port, wait_for

GENERATOR = Path(__file__).resolve().parents[2] / "target/debug/bridge-load"
CALLS, SECONDS, STALL_SECONDS = 300, 10, 3
# For each step. The generator gives up on a call long before.
PATIENCE = 300


def describe(speech: Event) -> str:
    return (
        f"{speech['heard']} of {speech['spoken']} frames heard, "
        f"median {speech['median_ms']} ms, p99 {speech['p99_ms']} ms, longest {speech['longest_ms']} ms"
    )


def reach(generator: Program, name: str, count: int = 1) -> None:
    """Waits for so many events, unless the end comes first. To parse them all would add to the load."""

    def is_reached() -> bool:
        log = generator.log.read_text()
        return (
            log.count(f'"event":"{name}"') >= count or '"event":"talked"' in log or generator.process.poll() is not None
        )

    wait_for(is_reached, f"{count} of {name}", PATIENCE)


def stall(centre: Program) -> None:
    centre.process.send_signal(signal.SIGSTOP)
    try:
        time.sleep(STALL_SECONDS)
    finally:
        centre.process.send_signal(signal.SIGCONT)


def cost(centre: Program, calls: int, cpu_before: float, began: float) -> str:
    share = (centre.usage()[0] - cpu_before) / (time.monotonic() - began)
    return f"{share:.0%} of a core, so {calls / share:.0f} calls a core" if share else "too little CPU to measure"


def bridge_load(
    b: Bench,
    calls: int = CALLS,
    mode: str = "in-band",
    stalls: Sequence[str] = (),
    seconds: int = SECONDS,
    program: Path = GENERATOR,
) -> str:
    """Many bridged calls at once lose no MSD, and all carry speech both ways."""
    journal, desk = "bridged", free_port()
    centre = b.answer("--journal", journal, "--bridge", f"sip:desk@127.0.0.1:{desk}")
    load, start = os.getloadavg()[0], (centre.usage()[0], time.monotonic())
    generator = b.start(program, centre.port, desk, calls, seconds, mode)
    if "transfer" in stalls:
        reach(generator, "sending" if mode == "in-band" else "dialling", (calls + 1) // 2)
        stall(centre)
    reach(generator, "talking")
    transfers, start = cost(centre, calls, *start), (centre.usage()[0], time.monotonic())
    if "speech" in stalls:
        time.sleep(seconds / 3)
        stall(centre)
    reach(generator, "talked")
    speech, generator_cpu = cost(centre, calls, *start), generator.usage()[0] if generator.process.poll() is None else 0
    code = generator.process.wait(PATIENCE)
    assert generator.events("measured"), f"the generator ended with {code}"

    summary, measured, (cpu, megabytes) = generator.expect("summary"), generator.expect("measured"), centre.usage()
    report = "\n  ".join(
        [
            f"{calls} {mode} calls, stalls: {', '.join(stalls) or 'none'}, load average before: {load:.1f}",
            f"{summary['text']}; the slowest after {summary['slowest_s']} s",
            f"to the desk, which reads every 20 ms: {describe(measured['uplink'])}",
            f"to the occupants, through their jitter buffer: {describe(measured['downlink'])}",
            f"the desk answered {measured['desk_answers']} times, and heard {measured['loud_frames']} loud frames",
            f"the bridge until all talk: {transfers}; while they talk: {speech}",
            f"the bridge in all: {cpu:.1f} s of CPU and {megabytes:.0f} MB; the generator: {generator_cpu:.1f} s",
        ]
    )
    assert code == 0, f"{report}\n{generator.log.read_text().splitlines()[-1]}"
    centre.stop()
    stored = {(record["caller"], record["msd"]["timestamp"]) for record in b.journal(journal) if record.get("msd")}
    sent = {(f"sip:{number}@vehicle.invalid", timestamp) for number, timestamp in measured["timestamps"].items()}
    lost = sent - stored
    assert len(sent) == calls and not lost, f"{report}\nthe journal lacks {sorted(lost)}"
    return report


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("ecall", help="the program to measure; it must be the first argument")
    parser.add_argument("--calls", type=int, default=CALLS)
    parser.add_argument("--mode", choices=["in-band", "ims"], default="in-band")
    parser.add_argument(
        "--stall",
        choices=["transfer", "speech"],
        action="append",
        default=[],
        help=f"stop the bridge for {STALL_SECONDS} s once half the MSDs are on their way, or while all talk, or both",
    )
    parser.add_argument("--seconds", type=int, default=SECONDS, help="how long all talk")
    parser.add_argument("--generator", type=Path, default=GENERATOR, help="bridge-load [default: the dev profile's]")
    given = parser.parse_args()
    if Path(given.ecall).resolve() != ECALL:
        parser.error("the program must be the first argument")
    with bench() as b:
        print(bridge_load(b, given.calls, given.mode, given.stall, given.seconds, given.generator.resolve()))


if __name__ == "__main__":
    main()
