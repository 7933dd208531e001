"""Real phones as the desks of `ecall answer --bridge`."""

import re
from http.client import HTTPConnection

from harness import ECALL, field, wait_for
from softphones import Baresip, Linphone, Twinkle
from tones import DESK_HZ, VEHICLE_HZ, talk, write_tone
from vehicle import Vehicle

# No two are alike, so that a phone's screen shows which MSD it has been told of.
IN_INVITE, BY_INFO, IN_BAND = ("47.25", "11.41"), ("47.36", "11.52"), ("48.14", "12.63")


def msd(b, position, number=1):
    facts = ["--vin", "ZZZEXAMPLE0000112", "--automatic", "--trusted", "--time", "now", "--message-id", number]
    return b.output(ECALL, "msd", "encode", *facts, "--lat", position[0], "--lon", position[1]).strip()


def failures(centre):
    metrics = HTTPConnection(centre.expect("listening")["metrics"], timeout=30)
    metrics.request("GET", "/metrics")
    counts = re.findall(r'ecall_failures_total\{kind="(\w+)"\} (\d+)', metrics.getresponse().read().decode())
    assert counts, "the metrics have no failures"
    return {kind: int(count) for kind, count in counts if int(count)}


class Operator:
    """Somebody at a phone, who knows only what its screen has shown since the call began."""

    def __init__(self, phone, centre):
        self.phone, self.centre = phone, centre
        self.since, self.calls = len(phone.log()), len(centre.events("connected"))

    def screen(self):
        return self.phone.log()[self.since :]

    def rings(self):
        return self.screen().count(self.phone.RINGS)

    def pick_up(self):
        """Answers each time that the phone rings, until the call is connected."""
        answered = 0
        while True:
            wait_for(lambda count=answered: self.rings() > count or self.is_connected(), "a ring or the connection", 30)
            if self.is_connected():
                return
            answered += 1
            self.phone.answer()

    def is_connected(self):
        return len(self.centre.events("connected")) > self.calls

    def read(self, *words):
        def is_shown():
            assert (code := self.phone.program.process.poll()) is None, f"the phone has crashed with {code}"
            return all(word in self.screen().lower() for word in words)

        wait_for(is_shown, f"{words} on the screen", 30)

    def hang_up(self):
        self.phone.hang_up()
        assert self.centre.expect("ended", self.calls + 1)["reason"] == "desk_bye"


def take_calls(b, kind):
    """An IMS call and then an in-band one, each with speech both ways and the crash on the phone's screen."""
    write_tone(b, "desk.wav", DESK_HZ)
    write_tone(b, "ims.wav", VEHICLE_HZ)
    b.output(ECALL, "encode", "--msd", msd(b, IN_BAND), "-o", "msd.wav")
    b.output("sox", "msd.wav", "modem.wav", "pad", 0.5, "trim", 0, 4)
    write_tone(b, "in-band.wav", VEHICLE_HZ, "modem.wav")
    phone = kind(b)
    centre = b.answer("--bridge", f"sip:desk@127.0.0.1:{phone.port}", "--metrics", "127.0.0.1:0")

    first = Operator(phone, centre)
    with Vehicle(b, centre, "+9990001", "ims.wav", bytes.fromhex(msd(b, IN_INVITE))) as vehicle:
        first.pick_up()
        first.read("+9990001", "automatic", *IN_INVITE)
        vehicle.send_msd(bytes.fromhex(msd(b, BY_INFO, 2)))
        first.read(*BY_INFO)
        talk(vehicle, phone)
        first.hang_up()
    rings, failed = first.rings(), failures(centre)

    second = Operator(phone, centre)
    with Vehicle(b, centre, "+9990002", "in-band.wav") as vehicle:
        second.pick_up()
        second.read("+9990002", "automatic", *IN_BAND)
        talk(vehicle, phone)
        second.hang_up()
    assert second.rings() == 1, second.screen()
    assert failures(centre) == failed, (failed, failures(centre))
    assert field(centre.events("msd"), "via") == ["invite", "info", "in-band"]
    assert phone.program.process.poll() is None, "the phone has crashed"
    return f"speech and the crash on its screen in both calls; rings in the first: {rings}, failures: {failed or 0}"


def baresip(b):
    return take_calls(b, Baresip)


def twinkle(b):
    return take_calls(b, Twinkle)


def linphone(b):
    return take_calls(b, Linphone)
