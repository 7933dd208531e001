"""inputs.py ECALL SAMPLES...: see .ci/inputs."""

import json
import re
import struct
import subprocess
import sys
import tempfile
from pathlib import Path

MSD = bytes.fromhex("0324101A04104073C52ABA87000000020844169A42A408A249320827272282A7FDF47FDF2020")
PACKETS = 50


def record(ms, call, is_uplink, port, payload):
    hosts = [struct.pack(">HH", 0x0A01, call), bytes([10, 0, 0, 1])][:: 1 if is_uplink else -1]
    packet = struct.pack(">HHIHH", 0x4500, 28 + len(payload), 0, 0x4011, 0) + b"".join(hosts)
    packet += struct.pack(">4H", port, port, 8 + len(payload), 0) + payload
    return ms, struct.pack("<4I", ms // 1000, ms % 1000 * 1000, len(packet), len(packet)) + packet


def capture(calls):
    """IMS eCalls with a second of audio each way. They all overlap, which is the harder case."""
    records = []
    for call in range(calls):
        head = f"INVITE urn:service:sos.ecall SIP/2.0\r\ni: {call}\r\nCSeq: 1 INVITE\r\n"
        head += "c: application/EmergencyCallData.eCall.MSD\r\n\r\n"
        records.append(record(call, call, True, 5060, head.encode() + MSD))
        for n in range(PACKETS):
            rtp = struct.pack(">BBHII", 0x80, 8, n, 160 * n, call) + b"\xd5" * 160
            records += [record(call + 20 * n, call, is_uplink, 4000 + 2 * call, rtp) for is_uplink in (True, False)]
    return struct.pack("<6I", 0xA1B2C3D4, 0x40002, 0, 0, 65535, 101) + b"".join(data for _, data in sorted(records))


def instructions(ecall, calls):
    """Unlike seconds, they do not depend on what else the machine does."""
    with tempfile.NamedTemporaryFile() as file:
        file.write(capture(calls))
        file.flush()
        command = ["valgrind", "--tool=callgrind", "--callgrind-out-file=/dev/null", ecall, "decode", file.name]
        ran = subprocess.run(command, capture_output=True, text=True, check=True)
    assert ran.stdout.count("IMS eCall") == calls
    return int(re.search(r"Collected : (\d+)", ran.stderr)[1])


def holds(ecall, folder, row):
    path = str(folder / row["file"])
    ran = subprocess.run([ecall, *row["command"].split(), path], capture_output=True, text=True, check=False)
    said = (ran.stdout + ran.stderr).replace(path, "").lower()
    if "never" in row and row["never"].lower() in said:
        return False
    if ran.returncode == 0:
        return "prints" in row and all(text.lower() in said for text in row["prints"])
    return any(row[key].lower() in said for key in ("says", "or_says") if key in row)


def main():
    ecall = sys.argv[1]
    ratio = instructions(ecall, 400) / instructions(ecall, 40)
    print(f"400 calls take {ratio:.2f} times the instructions of 40, and may take 11")
    assert ratio <= 11
    for folder in map(Path, sys.argv[2:]):
        if not folder.is_dir():
            print(f"skipped: the samples of {folder.name}, which are not beside the checkout")
            continue
        rows = json.loads((folder / "expected.json").read_text())
        wrong = [row["file"] for row in rows if not holds(ecall, folder, row)]
        assert not wrong, wrong
        print(f"{len(rows)} samples give their results")


main()
