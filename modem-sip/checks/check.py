"""The checks of .ci/sip. Usage: check.py ECALL [CHECK...]"""

import re
import socket
import struct
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise
from pathlib import Path

from bridge_load import bridge_load
from carrier import (
    amr,
    call_back,
    evs,
    full,
    gaps,
    kamailio,
    no_encoder,
    no_trunk,
    outside,
)
from desks import baresip, linphone, twinkle
from harness import ECALL, FIRST, bench, field, free_port, padded, wait_for

HERE = Path(__file__).resolve().parent


def write_pcap(b, msd):
    """Half a second of silence and then the modem, as A-law RTP on Ethernet."""
    b.output(ECALL, "encode", "--msd", msd, "-o", "uplink.wav")
    b.output("sox", "-D", "uplink.wav", "uplink.al", "pad", 0.5, "trim", 0, 5)
    audio = (b.folder / "uplink.al").read_bytes()
    pcap = struct.pack("<IHHiIII", 0xA1B2C3D4, 2, 4, 0, 0, 65535, 1)
    loopback = socket.inet_aton("127.0.0.1")
    for n in range(len(audio) // 160):
        rtp = struct.pack(">BBHII", 0x80, 8, n, 160 * n, 1) + audio[160 * n : 160 * n + 160]
        udp = struct.pack(">HHHH", 6000, 6000, 8 + len(rtp), 0) + rtp
        ip = struct.pack(">BBHIBBH4s4s", 0x45, 0, 20 + len(udp), 0, 64, 17, 0, loopback, loopback) + udp
        frame = bytes(12) + b"\x08\x00" + ip
        pcap += struct.pack("<IIII", 1 + n // 50, n % 50 * 20000, len(frame), len(frame)) + frame
    (b.folder / "uplink.pcap").write_bytes(pcap)


def sipp(b):
    """SIPp makes each kind of call, and tshark reads all that both of our ends send."""
    second = b.output(ECALL, "msd", "encode", b.output(ECALL, "msd", "decode", FIRST, "--json"), "--message-id", 2)
    second = second.strip()
    assert 0 in bytes.fromhex(FIRST)
    ims, plain = b.answer("--request-again", "--operator", "sip:desk@example.invalid"), b.answer()
    media = free_port(1, 2, 3)
    ports = f"host 127.0.0.1 and (port {ims.port} or port {plain.port} or udp port {media})"
    capture = b.start("dumpcap", "-q", "-i", "lo", "-f", ports, "-w", "all.pcapng")
    wait_for(lambda: "File:" in capture.log.read_text(), "the capture")

    def play(scenario, centre, transport):
        addresses = ["-i", "127.0.0.1", "-mi", "127.0.0.1", "-ci", "127.0.0.1", "-p", free_port(), "-mp", media]
        limits = ["-m", 1, "-nostdin", "-timeout", 30, "-timeout_error"]
        b.start("sipp", f"127.0.0.1:{centre.port}", "-sf", scenario, "-t", transport, *addresses, *limits).finish()

    first_msd, second_msd = (re.sub("(..)", r"\\x\1", msd) for msd in (FIRST, second))
    (b.folder / "ims.xml").write_text((HERE / "ims.xml").read_text().format(first_msd=first_msd, second_msd=second_msd))
    play("ims.xml", ims, "u1")
    play("ims.xml", ims, "t1")
    ims.expect("ended", 2)
    assert [(msd["via"], msd["msd_hex"]) for msd in ims.events("msd")] == [("invite", FIRST), ("info", second)] * 2
    assert field(ims.events("ended"), "reason") == ["transferred"] * 2
    write_pcap(b, FIRST)
    play(HERE / "in-band.xml", plain, "u1")
    assert field(plain.events("msd"), "msd_hex") == [padded(FIRST)]

    calls = [b.dial(ims.port, "--transport", transport) for transport in ("udp", "tcp")]
    for call in [*calls, b.dial(plain.port, "--mode", "esms", "--msd", padded(FIRST))]:
        call.finish()
    time.sleep(1)
    capture.stop()

    def read(condition, *fields):
        as_sip = [f"-d{kind}.port=={centre.port},sip" for kind in ("udp", "tcp") for centre in (ims, plain)]
        columns = [f"-e{name}" for name in fields or ["_ws.col.Info"]]
        lines = b.output("tshark", "-nr", "all.pcapng", *as_sip, "-Y", condition, "-Tfields", *columns).splitlines()
        return [line.split("\t") for line in lines]

    faults = read('_ws.malformed or _ws.expert.severity == "Error"')
    # tshark also reads each body as text, and so remarks on a zero byte in an MSD or SMS, SIPp's as much as ours.
    warnings = read('not tcp and _ws.expert.severity == "Warning"', "_ws.expert.message", "_ws.col.Info")
    faults += [
        row for row in warnings if not re.fullmatch("Trailing stray characters .*(ecall.msd|RP-DATA).*", " ".join(row))
    ]
    assert not faults, faults
    methods = {method for (found,) in read("sip.Method", "sip.Method") for method in found.split(",")}
    assert methods == {"INVITE", "ACK", "INFO", "REFER", "NOTIFY", "BYE", "MESSAGE"}, methods
    sent = read(f"rtp.p_type == 8 and udp.dstport == {media} and rtp.setup-frame", "rtp.ssrc", "rtp.timestamp")
    times = [int(timestamp) for ssrc, timestamp in sent if ssrc == sent[-1][0]]
    assert len(times) > 250 and {(late - early) % 2**32 for early, late in pairwise(times)} == {160}
    parts = ["gsm_sms.udh.mm.msg_part", "gsm_sms.udh.mm.msg_parts"]
    sms = read("gsm_sms", "gsm_a.dtap.cld_party_bcd_num", "gsm_sms.tp-da", *parts)
    assert {tuple(row) for row in sms} == {("112", "112", "1", "2"), ("112", "112", "2", "2")}, sms
    return f"4 MSDs by IMS and 1 in-band from SIPp; nothing malformed in {len(read('sip or rtp'))} packets"


def ways(b):
    """Each way delivers, on a clean line and on a bad one."""
    modern, legacy = b.answer(), b.answer("--ignore-invite-msd")
    cases = [
        (modern, "invite", ["--mode", "ims"]),
        (modern, "esms", ["--mode", "esms"]),
        (modern, "in-band", ["--mode", "in-band"]),
        (modern, "in-band", ["--mode", "in-band", "--no-urn", "--codec", "pcmu"]),
        (legacy, "in-band", ["--mode", "ims", "--transport", "tcp"]),
    ]
    lines = [[], ["--loss", 5, "--jitter", 60, "--calls", 10]]
    calls = [(c, via, b.dial(c.port, "--msd", FIRST, *flags, *line)) for c, via, flags in cases for line in lines]
    again = b.answer("--request-again")
    twice = b.dial(again.port, "--mode", "in-band")
    for centre, via, call in calls:
        acknowledged = call.finish().events("acknowledged")
        assert set(field(acknowledged, "via")) == {via}
        callers = {msd["caller"] for msd in centre.events("msd") if msd["msd"]["hex"] == FIRST and msd["via"] == via}
        assert set(field(acknowledged, "caller")) <= callers
    assert field(twice.finish().events("acknowledged"), "message_id") == [1, 2]
    assert [event["msd"]["message_id"] for event in again.events("msd")] == [1, 2]
    slowest = max(call.expect("summary")["slowest_s"] for *_, call in calls)
    return f"{len(cases) * 11} calls delivered, the slowest acknowledged after {slowest} s"


def failures(b):
    """What takes long to fail: no ACK, no MSD, and an in-band MSD that cannot be stored."""
    centre = b.answer("--operator", "sip:desk@example.invalid")
    # Its journal is as large as its files may be, which leaves room for its output.
    (b.folder / "full").write_text("ecall-journal 1" + "\n" + "x" * 65536 + "\n")
    full = b.answer("--journal", "full", wrapper=["sh", "-c", 'ulimit -f 64; exec "$@"', "sh"])
    unstored = b.dial(full.port, "--mode", "in-band")
    deaf = b.dial(centre.port, "--mode", "in-band", "--loss", 100, "--hold", 20)
    voice = b.dial(centre.port, "--mode", "in-band", "--loss", 100, "--hold", 5, "--no-urn")
    invalid = b.dial(centre.port, "--msd", "FF00")
    with socket.socket(type=socket.SOCK_DGRAM) as silent:
        silent.connect(("127.0.0.1", centre.port))
        headers = "v: SIP/2.0/UDP h;rport;branch=z9hG4bK1\r\nf: <sip:a@h>;tag=1\r\nt: <sip:b@h>\r\ni: silent\r\n"
        silent.send(f"INVITE sip:b@h SIP/2.0\r\n{headers}CSeq: 1 INVITE\r\n\r\n".encode())
        assert centre.expect("ended", 4)["reason"] == "no_ack"
    for call, reason in [(deaf, "no_msd"), (voice, "voice"), (invalid, "no_msd")]:
        call_id = call.finish(1).expect("transfer_declined")["call_id"]
        assert [event["reason"] for event in centre.events("ready", "ended") if event["call_id"] == call_id] == [
            reason,
            "bye",
        ]
    assert not unstored.finish(1).events("link_ack", "acknowledged")
    assert full.expect("msd")["stored"] is False and full.expect("ended")["reason"] == "bye"
    return "no false acknowledgement, and no call dropped but the one with no ACK"


def cancel(b):
    """A CANCEL that comes while the INVITE's MSD is being stored ends the call, and the MSD is kept."""
    centre = b.answer("--journal", "cancelled")
    body = bytes.fromhex(FIRST)
    with socket.create_connection(("127.0.0.1", centre.port), 30) as caller, caller.makefile("rb") as responses:
        # The disk may win the race.
        for attempt in range(1, 200):
            head = (
                f"sip:b@h SIP/2.0\r\nv: SIP/2.0/TCP h\r\nf: <sip:a@h>;tag=1\r\nt: <sip:b@h>\r\ni: {attempt}\r\nCSeq: 1"
            )
            invite = f"INVITE {head} INVITE\r\nc: application/EmergencyCallData.eCall.MSD\r\nl: {len(body)}\r\n\r\n"
            caller.sendall(invite.encode() + body + f"CANCEL {head} CANCEL\r\n\r\n".encode())
            wait_for(lambda count=attempt: len(centre.events("answered", "refused")) == count, "the outcome")
            if centre.events("refused"):
                break
        assert any(line.startswith(b"SIP/2.0 487 ") for line in responses)
    assert field(b.journal("cancelled"), "msd_hex") == [FIRST] * attempt
    return "487, with the MSD stored"


def load(b, calls=500):
    """Many in-band calls at once."""
    centre = b.answer("--journal", "load")
    began = time.monotonic()
    summary = b.dial(centre.port, "--mode", "in-band", "--calls", calls, "--msd", FIRST).finish().expect("summary")
    seconds, (cpu, megabytes) = time.monotonic() - began, centre.usage()
    stored = {msd["call_id"] for msd in b.journal("load") if msd["msd_hex"] == padded(FIRST)}
    assert (summary["held_at_once"], summary["lost"], len(stored)) == (calls, 0, calls), summary
    return f"{summary['text']}; slowest {summary['slowest_s']} s; {cpu} s of CPU in {seconds:.1f} s, {megabytes:.0f} MB"


def kill(b):
    """Every MSD that was acknowledged before a kill is in the journal, across restarts."""
    counts = []
    for mode, rate in [("in-band", 150), ("ims", 500), ("esms", 500)]:
        centre = b.answer("--journal", "killed")
        calls = b.dial(centre.port, "--mode", mode, "--calls", 500, "--rate", rate, "--msd", FIRST)
        calls.expect("acknowledged", 100)
        centre.process.kill()
        # For acknowledgements that are still on their way.
        time.sleep(1)
        acknowledged = set(field(calls.stop(1).events("acknowledged", "link_ack"), "caller"))
        counts.append((mode, acknowledged, set(field(calls.events("dialling"), "caller"))))
    b.answer("--journal", "killed").stop()
    stored = {msd["caller"] for msd in b.journal("killed") if msd["msd"]["hex"] == FIRST}
    assert all(acknowledged <= stored for _, acknowledged, _ in counts)
    return "; ".join(f"{mode}: {len(heard)} acknowledged, {len(all & stored)} stored" for mode, heard, all in counts)


def run(check):
    with bench() as b:
        print(f"{check.__name__}: {check(b)}", flush=True)


def main():
    light = [failures, amr, kamailio, sipp, ways, cancel, full, gaps, evs, no_encoder]
    light += [call_back, baresip, twinkle, outside, no_trunk]
    # It takes long to install.
    when_named = [linphone]
    heavy = [load, bridge_load, kill]
    names = sys.argv[2:] or [check.__name__ for check in light + heavy]
    assert set(names) <= {check.__name__ for check in light + when_named + heavy}, f"unknown check among {names}"
    for checks, workers in [(light + when_named, 4), (heavy, 1)]:
        with ThreadPoolExecutor(workers) as pool:
            for result in [pool.submit(run, check) for check in checks if check.__name__ in names]:
                result.result()


main()
