"""baresip as a vehicle or a desk. It plays a WAV file, and records what it hears."""

import cmath
import json
import socket
import struct

from harness import free_port, wait_for

# It asks no name server but this address, and loads no module for STUN, TURN or ICE.
CONFIG = """\
net_interface {host}
sip_listen {host}:{port}
rtp_ports 10000-19999
dns_server 127.0.0.1:{unused}
ctrl_tcp_listen 127.0.0.1:{control}
sip_certificate {certificate}
audio_source aufile,{sound}
audio_player aubridge,nowhere
audio_alert aubridge,nowhere
snd_path {folder}
module_path /usr/lib/baresip/modules
module {codec}.so
module aufile.so
module aubridge.so
module sndfile.so
module_app account.so
module_app menu.so
module_app ctrl_tcp.so
module_app rtcpsummary.so
"""
BLOCK = 800


def is_tone(samples, hertz):
    """Whether most of the power is at that frequency."""
    part = abs(sum(sample * cmath.exp(2j * cmath.pi * hertz * n / 8000) for n, sample in enumerate(samples)))
    power = sum(sample * sample for sample in samples)
    return power > len(samples) * 300**2 and 2 * part**2 / len(samples) > power / 2


class Phone:
    def __init__(self, b, host, codec, sound, account):
        # TLS listens on the next port.
        self.port, self.control = free_port(1, host=host), free_port()
        self.folder = b.folder / f"phone-{self.control}"
        self.folder.mkdir()
        places = {"port": self.port, "control": self.control, "unused": free_port(), "folder": self.folder}
        config = CONFIG.format(host=host, codec=codec, sound=sound, certificate="carrier.pem", **places)
        (self.folder / "config").write_text(config)
        (self.folder / "accounts").write_text(f"{account};regint=0\n")
        self.program = b.start("baresip", "-4", "-s", "-f", self.folder)
        self.expect("baresip is ready")

    def log(self):
        return self.program.log.read_text(errors="replace")

    def expect(self, text, count=1):
        wait_for(lambda: self.log().count(text) >= count, f"{count} of {text!r} from baresip", 30)

    def command(self, command, params=""):
        text = json.dumps({"command": command, "params": params})
        with socket.create_connection(("127.0.0.1", self.control), 10) as control:
            control.sendall(f"{len(text)}:{text},".encode())
            control.recv(4096)

    def recording(self):
        """The samples that the latest call has heard so far."""
        files = sorted(self.folder.glob("dump-*-dec.wav"))
        data = files[-1].read_bytes()[44:] if files else b""
        return struct.unpack_from(f"<{len(data) // 2}h", data)

    def expect_tone(self, hertz):
        """Waits until the tone has filled half a second that begins after now."""
        start = len(self.recording())

        def is_heard():
            fresh = self.recording()[start:][-5 * BLOCK :]
            blocks = (fresh[at : at + BLOCK] for at in range(0, len(fresh), BLOCK))
            return len(fresh) == 5 * BLOCK and all(is_tone(block, hertz) for block in blocks)

        wait_for(is_heard, f"a tone of {hertz} Hz", 30)
