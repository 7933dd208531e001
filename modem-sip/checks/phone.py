"""baresip as a vehicle or a desk. It plays a WAV file, and records what it hears."""

import json
import socket

from harness import free_port, wait_for
from tones import linear

# It asks no name server but this address, and loads no module for STUN, TURN or ICE.
CONFIG = """\
net_interface {host}
sip_listen {host}:{port}
rtp_ports 10000-19999
dns_server 127.0.0.1:{unused}
ctrl_tcp_listen 127.0.0.1:{control}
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


class Phone:
    def __init__(self, b, host, codec, sound, account, certificate=None, has_screen=False):
        """With a screen, its log has what a user sees. Otherwise it has each SIP message."""
        # TLS listens on the next port.
        self.port, self.control = free_port(1, host=host), free_port()
        self.folder = b.folder / f"phone-{self.control}"
        self.folder.mkdir()
        places = {"port": self.port, "control": self.control, "unused": free_port(), "folder": self.folder}
        config = CONFIG.format(host=host, codec=codec, sound=sound, **places)
        if certificate:
            config += f"sip_certificate {certificate}\n"
        if has_screen:
            config += "module stdio.so\n"
        (self.folder / "config").write_text(config)
        (self.folder / "accounts").write_text(f"{account};regint=0\n")
        trace = [] if has_screen else ["-s"]
        self.program = b.start("baresip", "-4", *trace, "-f", self.folder, has_keyboard=has_screen)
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
        return linear(files[-1].read_bytes()[44:] if files else b"")
