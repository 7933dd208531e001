"""Speech stands in the checks as a tone: each end plays its own, and listens for the other's."""

import cmath
import struct

from harness import wait_for

# A frame holds whole periods of each, so a tone stays in phase when a phone skips a frame.
VEHICLE_HZ, DESK_HZ = 650, 950
BLOCK = 800


def write_tone(b, name, hertz, *before):
    b.output("sox", "-n", "-r", 8000, "-b", 16, "tone.wav", "synth", 120, "sine", hertz, "vol", 0.2)
    b.output("sox", *before, "tone.wav", name)


def linear(data):
    return struct.unpack_from(f"<{len(data) // 2}h", data)


def is_tone(samples, hertz):
    """Whether most of the power is at that frequency."""
    part = abs(sum(sample * cmath.exp(2j * cmath.pi * hertz * n / 8000) for n, sample in enumerate(samples)))
    power = sum(sample * sample for sample in samples)
    return power > len(samples) * 300**2 and 2 * part**2 / len(samples) > power / 2


def expect_tone(listener, hertz):
    """Waits until the tone has filled half a second of the listener's recording that begins after now."""
    start = len(listener.recording())

    def is_heard():
        fresh = listener.recording()[start:][-5 * BLOCK :]
        blocks = (fresh[at : at + BLOCK] for at in range(0, len(fresh), BLOCK))
        return len(fresh) == 5 * BLOCK and all(is_tone(block, hertz) for block in blocks)

    wait_for(is_heard, f"a tone of {hertz} Hz", 30)


def talk(vehicle, desk):
    expect_tone(desk, VEHICLE_HZ)
    expect_tone(vehicle, DESK_HZ)
