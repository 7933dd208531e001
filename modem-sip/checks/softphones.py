"""Three phones as an operator's desk. Each plays desk.wav, records what it hears, and has its screen in its output."""

from harness import free_port, wait_for
from phone import Phone
from tones import linear

# With no account, STUN server or URL for updates, it has nobody to contact and no name to look up.
LINPHONE = """\
[sip]
bind_address=127.0.0.1
sip_port={port}
sip_tcp_port=0
sip_tls_port=0
use_ipv6=0
guess_hostname=0
contact=sip:desk@127.0.0.1
[rtp]
bind_address=127.0.0.1
audio_rtp_port={media}
[sound]
echocancellation=0
"""
TWINKLE_SYSTEM = """\
dev_ringtone=alsa:null
dev_speaker=alsa:speaker
dev_mic=alsa:microphone
validate_audio_dev=no
play_ringtone=no
sip_port={port}
rtp_port={media}
"""
# It registers nowhere. Its filters would take a steady tone for noise.
TWINKLE_USER = """\
user_name=desk
user_domain=127.0.0.1
register_at_startup=no
pres_publish_startup=no
codecs=g711a,g711u
speex_dsp_vad=no
speex_dsp_agc=no
speex_dsp_aec=no
speex_dsp_nrd=no
"""
ALSA = """\
pcm.speaker {{ type file; slave.pcm null; file "{folder}/heard.raw"; format raw }}
pcm.microphone {{ type file; slave.pcm null; file "/dev/null"; infile "{folder}/said.raw"; format raw }}
"""


class ConsolePhone:
    """One that takes typed commands, and keeps its settings in a home of its own."""

    def __init__(self, b):
        self.b, self.port = b, free_port()
        self.folder = b.folder / f"phone-{self.port}"
        self.places = {"port": self.port, "media": free_port(1, 2, 3, 4, 5), "folder": self.folder}

    def configure(self, name, template):
        (self.folder / name).parent.mkdir(parents=True, exist_ok=True)
        (self.folder / name).write_text(template.format(**self.places))

    def start(self, *command):
        self.program = self.b.start("env", "-i", f"HOME={self.folder}", "stdbuf", "-o0", *command, has_keyboard=True)

    def type(self, line):
        self.program.process.stdin.write(f"{line}\n".encode())
        self.program.process.stdin.flush()

    def log(self):
        return self.program.log.read_text(errors="replace")

    def expect(self, text):
        wait_for(lambda: text in self.log(), f"{text!r} from {type(self).__name__}", 30)

    def answer(self):
        self.type("answer")


class Linphone(ConsolePhone):
    RINGS = "Receiving new incoming call"

    def __init__(self, b):
        super().__init__(b)
        self.configure("linphonerc", LINPHONE)
        (self.folder / ".local/share/linphone").mkdir(parents=True)
        self.start("linphonec", "-c", self.folder / "linphonerc")
        for line in (f"play {b.folder}/desk.wav", f"record {self.folder}/heard.wav", "soundcard use files"):
            self.type(line)
        self.expect("Using wav files")

    def hang_up(self):
        self.type("terminate")

    def recording(self):
        file = self.folder / "heard.wav"
        return linear(file.read_bytes()[44:] if file.exists() else b"")


class Twinkle(ConsolePhone):
    RINGS = "incoming call"

    def __init__(self, b):
        super().__init__(b)
        self.configure(".twinkle/twinkle.sys", TWINKLE_SYSTEM)
        self.configure(".twinkle/desk.cfg", TWINKLE_USER)
        self.configure(".asoundrc", ALSA)
        b.output("sox", "desk.wav", self.folder / "said.raw")
        self.start("twinkle-console", "desk.cfg")
        self.expect("Twinkle>")

    def hang_up(self):
        self.type("bye")

    def recording(self):
        file = self.folder / "heard.raw"
        return linear(file.read_bytes() if file.exists() else b"")


class Baresip(Phone):
    RINGS = "Incoming call from"

    def __init__(self, b):
        super().__init__(b, "127.0.0.1", "g711", "desk.wav", "<sip:desk@127.0.0.1>", has_screen=True)

    def answer(self):
        self.command("accept")

    def hang_up(self):
        self.command("hangup")
