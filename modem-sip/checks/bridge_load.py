"""The bridge under load. The vehicles and the desk are modem-sip/load."""

import os
import time
from pathlib import Path

from harness import free_port

SECONDS, PAUSE_MS = 10, 40
# Of one call, both ways.
PACKETS_A_SECOND = 100


class NoiseAtDesk(AssertionError):
    """The steady speech was in time, but a stall while the modems ran may still explain this."""


def describe(speech):
    return (
        f"{speech['in_time'] / speech['sent']:.3%} of {speech['sent']} under 40 ms, {speech['lost']} lost, "
        f"median {speech['median_ms']} ms, p99 {speech['p99_ms']} ms, longest {speech['longest_ms']} ms"
    )


def bridge_load(b, calls=300):
    """Many bridged in-band calls at once lose no MSD. The time that speech spends in the bridge is only reported."""
    journal, replaced = "bridged", calls // 3
    desk, program = free_port(), Path(__file__).resolve().parents[2] / "target/debug/bridge-load"
    centre = b.answer("--journal", journal, "--bridge", f"sip:desk@127.0.0.1:{desk}")
    began, load = time.monotonic(), os.getloadavg()[0]
    summary = b.start(program, centre.port, desk, calls, SECONDS, replaced, PAUSE_MS).finish().expect("summary")
    seconds, (cpu, megabytes) = time.monotonic() - began, centre.usage()
    centre.stop()
    report = (
        f"slowest ACK {summary['slowest_ack_s']:.1f} s; speech: {describe(summary['speech'])}; "
        f"beside {replaced} new calls: {describe(summary['speech_beside_modems'])}; "
        f"{cpu:.1f} s of CPU in {seconds:.1f} s, {megabytes:.0f} MB; load average before {load:.1f}"
    )

    # That the program ends well shows that each MSD was acknowledged and reached the desk in its own call.
    sent = [bytes(msd).hex().upper() for msd in summary["msds"]]
    assert len(set(sent)) == calls + replaced
    stored = {record["call_id"]: record["msd"]["hex"] for record in b.journal(journal)}
    assert stored == {f"load-{call}": msd for call, msd in enumerate(sent)}
    assert summary["in_transfer_at_once"] == calls, summary["in_transfer_at_once"]
    speech = summary["speech"]
    is_full_load = speech["sent"] >= 0.95 * calls * PACKETS_A_SECOND * speech["seconds"]
    is_in_time = is_full_load and speech["in_time"] >= 0.99 * speech["sent"]
    # A stall makes vehicles miss their ACKs and send on.
    if summary["noises_at_desk"] and is_in_time:
        raise NoiseAtDesk(f"{summary['noises_at_desk']} packets of modem signal reached the desk: {report}")
    return f"{'meets' if is_in_time else 'MISSES'} the aim of 99% under 40 ms with {calls} calls: {report}"
