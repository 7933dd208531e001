"""The files in modem-sip/deploy, run with no change but their ports, their folder, and any trunk or desk that a check adds."""

import re
import socket
import ssl
import struct
import time
from http.client import HTTPConnection
from itertools import count
from pathlib import Path

from harness import ECALL, FIRST, field, free_port, padded, wait_for
from phone import Phone
from tones import DESK_HZ, VEHICLE_HZ, talk, write_tone

ROOT = Path(__file__).resolve().parents[2]
DAEMONS = ROOT / "target/daemons/usr"
# As in the files.
CARRIER, DESKS, PROXY, INSTANCES, STRANGER = (f"127.0.0.{n}" for n in (1, 1, 2, 3, 4))
# A desk whose host is not the carrier's too.
DESK_APART = "127.0.0.5"
CALL_BACK = "X-Ecall-Call-Back: yes\r\n"
# Two rtpengines would bind the same port, and take each other's packets.
MEDIA_PORTS = count(20000, 2000)
OFFERS = count()


def udp(port=0, host=CARRIER):
    end = socket.socket(type=socket.SOCK_DGRAM)
    end.bind((host, port))
    end.settimeout(30)
    return end


class Site:
    """Kamailio and rtpengine, before two instances and two desks. The first desk is baresip, and the second is off."""

    def __init__(self, b, flags, has_encoders=True, trunk_ports=(), other_desk=None):
        self.b, self.port, self.tls_port = b, free_port(host=PROXY), free_port(host=PROXY)
        self.certify("centre", PROXY)
        self.certify("carrier", CARRIER)
        write_tone(b, "desk.wav", DESK_HZ)
        self.desk = Phone(b, DESKS, "g711", "desk.wav", f"<sip:desk@{DESKS}>;answermode=auto")
        self.proxy = f"sip:{PROXY}:{self.port}"
        self.any_desk, self.this_desk = f"sip:desk@{PROXY}:{self.port}", f"sip:desk@{DESKS}:{self.desk.port}"
        self.instances = [b.answer(*words, host=INSTANCES) for words in flags(self)]
        self.control_port, self.second_desk_port = free_port(host=PROXY), free_port(host=DESKS)
        ports = {5060: self.port, 5061: self.tls_port, 2223: self.control_port}
        ports |= {5071: self.instances[0].port, 5072: self.instances[1].port}
        ports |= {5081: self.desk.port, 5082: self.second_desk_port}
        first_port = next(MEDIA_PORTS)
        for name in ("kamailio.cfg", "dispatcher.list", "tls.cfg", "rtpengine.conf"):
            file = ROOT / "modem-sip/deploy" / name
            text = re.sub(r"(?<=\d:)\d{4}\b", lambda port: str(ports[int(port[0])]), file.read_text())
            text = text.replace("= 20000", f"= {first_port}").replace("= 29999", f"= {first_port + 1999}")
            (b.folder / file.name).write_text(text.replace("/etc/kamailio", str(b.folder)))
        with (b.folder / "dispatcher.list").open("a") as sets:
            for place, port in enumerate(trunk_ports):
                print(f"3 sip:{CARRIER}:{port};transport=udp 0 {len(trunk_ports) - place}", file=sets)
            if other_desk:
                print(f"2 sip:desk@{other_desk}:{free_port(host=other_desk)}", file=sets)

        (libraries,) = DAEMONS.glob("lib/*-linux-*")
        unpacked = ["env", f"LD_LIBRARY_PATH={libraries}:{libraries}/kamailio"]
        # The system's own libavcodec can only decode AMR.
        encoders = unpacked if has_encoders else []
        self.rtpengine = b.start(*encoders, DAEMONS / "bin/rtpengine", "--config-file=rtpengine.conf", "-f", "-E")
        wait_for(lambda: "Startup complete" in self.rtpengine.log.read_text(), "rtpengine")
        folders = ["-L", libraries / "kamailio/modules", "-Y", b.folder, "-w", b.folder]
        options = ["-f", "kamailio.cfg", "-DD", "-E", "-n", 2, "-N", 2, "--atexit=no"]
        self.kamailio = b.start(*unpacked, DAEMONS / "sbin/kamailio", *options, *folders)
        wait_for(self.is_up, "Kamailio")

    def certify(self, name, host):
        """A self-signed certificate, and so its own authority."""
        key, authority = self.b.folder / f"{name}.key", self.b.folder / f"{name}-ca.pem"
        kind = ["-x509", "-nodes", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256"]
        subject = ["-subj", f"/CN={name}", "-addext", f"subjectAltName=IP:{host}"]
        self.b.output("openssl", "req", *kind, *subject, "-keyout", key, "-out", authority)
        (self.b.folder / f"{name}.pem").write_text(authority.read_text() + key.read_text())

    def is_up(self):
        with socket.socket() as probe:
            return probe.connect_ex((PROXY, self.port)) == 0

    def dial(self, *flags):
        return self.b.dial(self.port, *flags, host=PROXY)

    def events(self, *names):
        return [event for instance in self.instances for event in instance.events(*names)]

    def expect_end(self, call_id):
        """The instance at which that call has ended, and its case."""

        def find():
            ends = ((instance, end) for instance in self.instances for end in instance.events("ended"))
            return next(((instance, end["case"]) for instance, end in ends if end["call_id"] == call_id), None)

        return wait_for(find, f"the end of {call_id}")

    def ask(self, method, source=CARRIER, call_id="a", sender="sip:a@h", more=""):
        """The status of a request over TLS, for which the centre's certificate is checked."""
        context = ssl.create_default_context(cafile=self.b.folder / "centre-ca.pem")
        plain = socket.create_connection((PROXY, self.tls_port), 30, (source, 0))
        with context.wrap_socket(plain, server_hostname=PROXY) as link:
            port = link.getsockname()[1]
            head = f"{method} sip:112@{PROXY} SIP/2.0\r\nv: SIP/2.0/TLS {source}:{port};branch=z9hG4bK{port}\r\n"
            head += f"f: <{sender}>;tag={port}\r\nt: <sip:112@h>\r\ni: {call_id}\r\nCSeq: 1 {method}\r\n{more}"
            link.sendall(f"{head}c: text/plain\r\nl: 60000\r\n\r\n{'x' * 60000}".encode())
            return int(link.recv(4096).split()[1])

    def offer(self, *encodings):
        """The final response to an IMS eCall with these encodings, and its Call-ID."""
        with udp() as end:
            port, types = end.getsockname()[1], range(96, 96 + len(encodings))
            sdp = f"v=0\r\no=- 1 1 IN IP4 {CARRIER}\r\ns=-\r\nc=IN IP4 {CARRIER}\r\nt=0 0\r\n"
            sdp += f"m=audio {port} RTP/AVP {' '.join(map(str, types))}\r\n"
            sdp += "".join(f"a=rtpmap:{number} {name}\r\n" for number, name in zip(types, encodings))
            body = b"--b\r\nContent-Type: application/EmergencyCallData.eCall.MSD\r\nContent-ID: <m@h>\r\n\r\n"
            body += (
                bytes.fromhex(FIRST) + f"\r\n--b\r\nContent-Type: application/sdp\r\n\r\n{sdp}\r\n--b--\r\n".encode()
            )
            call_id = f"offer-{next(OFFERS)}"
            head = f"INVITE urn:service:sos.ecall.manual SIP/2.0\r\nv: SIP/2.0/UDP {CARRIER}:{port};branch=z9hG4bK{call_id}\r\n"
            head += f"f: <sip:a@h>;tag=a\r\nt: <sip:112@h>\r\ni: {call_id}\r\nCSeq: 1 INVITE\r\nm: <sip:{CARRIER}:{port}>\r\n"
            head += f"Content-Type: multipart/mixed;boundary=b\r\nl: {len(body)}\r\n\r\n"
            end.sendto(head.encode() + body, (PROXY, self.port))
            while (response := end.recv(65535).decode()).startswith("SIP/2.0 1") or call_id not in response:
                pass
        return response, call_id

    def invite(self, end, uri, more="", to=None):
        """The status line of the final response to a plain INVITE from the socket `end`."""
        (host, port), call_id = end.getsockname(), f"invite-{next(OFFERS)}"
        sdp = f"v=0\r\no=- 1 1 IN IP4 {host}\r\ns=-\r\nc=IN IP4 {host}\r\nt=0 0\r\nm=audio 9 RTP/AVP 8\r\n"
        head = f"INVITE {uri} SIP/2.0\r\nv: SIP/2.0/UDP {host}:{port};branch=z9hG4bK{call_id}\r\n{more}"
        head += (
            f"f: <sip:a@h>;tag=a\r\nt: <{to or uri}>\r\ni: {call_id}\r\nCSeq: 1 INVITE\r\nm: <sip:{host}:{port}>\r\n"
        )
        end.sendto(f"{head}c: application/sdp\r\nl: {len(sdp)}\r\n\r\n{sdp}".encode(), (PROXY, self.port))
        while not re.match(rf"SIP/2.0 [2-6].*{call_id}\r", response := end.recv(65535).decode(), re.DOTALL):
            pass
        return response.splitlines()[0].removeprefix("SIP/2.0 ")

    def vehicle(self, sound):
        """It speaks only AMR, and sends all its calls to the proxy over TLS."""
        proxy = f"sip:{PROXY}:{self.tls_port};transport=tls"
        account = f'<sip:+9990001@{CARRIER}>;outbound="{proxy}";audio_codecs=AMR/8000/1'
        return Phone(self.b, CARRIER, "amr", sound, account, certificate="carrier.pem")

    def call(self, vehicle, uri=f"sip:112@{PROXY}"):
        """Returns once the desk has answered."""
        calls = self.desk.log().count("Call established")
        vehicle.command("dial", uri)
        self.desk.expect("Call established", calls + 1)

    def hang_up(self, vehicle):
        """The desk does, so the proxy must find its way back to the vehicle."""
        ended = vehicle.log().count("session closed")
        self.desk.command("hangup")
        vehicle.expect("session closed", ended + 1)


def amr(b):
    """An in-band call over AMR reaches the desk through either instance, and with neither."""
    site = Site(b, lambda site: [["--bridge", site.this_desk], ["--bridge", site.any_desk]])
    # baresip cannot dial a URN, so the vehicle pushes: 2 s of SEND, then the MSD, then its tone.
    b.output(ECALL, "simulate", "--push", "--codec", "linear", "--delay", 1000, "--record", "push.wav")
    b.output("sox", "push.wav", "send.wav", "remix", 1, "trim", 2, 2)
    b.output(ECALL, "encode", "--msd", FIRST, "-o", "msd.wav")
    b.output("sox", "send.wav", "msd.wav", "modem.wav", "trim", 0, 5)
    write_tone(b, "vehicle.wav", VEHICLE_HZ, "modem.wav")
    vehicle = site.vehicle("vehicle.wav")

    alive = list(site.instances)
    while alive:
        site.call(vehicle)
        (instance,) = [instance for instance in alive if instance.events("call")]
        msd = instance.expect("msd")
        assert (msd["via"], msd["msd_hex"]) == ("in-band", padded(FIRST)), msd
        talk(vehicle, site.desk)
        site.hang_up(vehicle)
        assert len(instance.events("call")) == 1
        instance.process.kill()
        alive.remove(instance)
    began = time.monotonic()
    site.call(vehicle)
    seconds = time.monotonic() - began
    talk(vehicle, site.desk)
    site.hang_up(vehicle)
    assert set(re.findall(r"Set audio \w+coder: (\S+)", vehicle.log())) == {"AMR"}
    assert "EX=BareSip;CS=" in vehicle.log(), "the vehicle got no RTCP"
    return f"MSD and speech through each instance; with both killed, the desk answered after {seconds:.1f} s"


def kamailio(b):
    """Calls are shared between the instances, and those for an operator go to the desk."""
    site = Site(b, lambda site: [["--request-again", "--operator", f"sip:anyone@{PROXY}"]] * 2)
    assert (site.ask("OPTIONS"), site.ask("OPTIONS", STRANGER)) == (200, 403)
    modes = [["ims"], ["ims", "--transport", "tcp"], ["in-band"], ["esms", "--msd", padded(FIRST)]]
    calls = [site.dial("--calls", 8, "--mode", *mode) for mode in modes]
    assert [len(call.finish().events("acknowledged")) for call in calls] == [16, 16, 16, 8]
    shares = [len(instance.events("answered")) for instance in site.instances]
    assert sum(shares) == 32 and all(shares), shares
    assert len(site.events("linked")) == 8
    assert field(site.events("ended"), "reason") == ["bye"] * 32

    # However a number is written, it leads to one instance. That refuses these, since they hold no SMS.
    for n in range(6):
        asserted = f"P-Asserted-Identity: <tel:+999-{n}>\r\n"
        for sender, more in [(f"sip:%2B999{n};npdi@h2", ""), (f"tel:999{n}", ""), ("sip:anonymous@h", asserted)]:
            assert site.ask("MESSAGE", call_id=n, sender=sender, more=more) == 415
    wait_for(lambda: len(site.events("refused")) == 18, "the refusals")
    first, second = (set(field(instance.events("refused"), "call_id")) for instance in site.instances)
    assert first and second and not first & second, (first, second)

    # baresip follows the REFER of the first call, to a URI that the proxy does not know for a desk's.
    write_tone(b, "vehicle.wav", VEHICLE_HZ)
    vehicle = site.vehicle("vehicle.wav")
    for uri in (f"sip:112@{PROXY}", f"sip:operator@{PROXY}", site.this_desk):
        site.call(vehicle, uri)
        talk(vehicle, site.desk)
        site.hang_up(vehicle)
    assert field(site.events("ended"), "reason").count("transferred") == 1 and len(site.events("answered")) == 33

    site.instances[0].process.kill()
    site.rtpengine.process.kill()
    site.dial("--calls", 8).finish()
    return f"32 calls shared as {shares}; 3 for the operator at the desk; 8 more with one instance and no rtpengine"


def full(b):
    """When each instance says 503, an IMS eCall rings both desks, each in the form that it takes. A test rings none."""
    site = Site(b, lambda _: [["--max-calls", 1]] * 2)
    for _ in site.instances:
        site.dial("--emergency", "--msd", FIRST, "--hold", 60).expect("acknowledged")
    with udp(site.second_desk_port) as second_desk:
        assert "486" in site.dial().expect("ended")["text"]
        site.dial("--emergency", "--msd", FIRST).expect("answered")
        invite = second_desk.recv(65535)
    site.desk.expect("Call established")
    assert invite.startswith(b"INVITE urn:service:") and bytes.fromhex(FIRST) in invite, invite
    assert len(site.events("answered")) == 2
    return "the third call rang both desks"


def expect_refusal(site, *encodings):
    """The vehicle gets 488 and the acknowledgement, and one instance has the MSD."""
    response, call_id = site.offer(*encodings)
    assert response.startswith("SIP/2.0 488") and 'received="true"' in response, response
    wait_for(lambda: call_id in field(site.events("msd"), "call_id"), "the MSD")
    assert field(site.events("msd"), "call_id").count(call_id) == 1


def expect_answer(site, chosen, *others):
    response, _ = site.offer(*others, chosen)
    assert response.startswith("SIP/2.0 200") and chosen in response, response


def evs(b):
    """An offer that rtpengine cannot transcode is refused, and its MSD is kept."""
    site = Site(b, lambda _: [[], []])
    wait_for(lambda: "Received command 'delete'" in site.rtpengine.log.read_text(), "the question for the encoders")
    expect_refusal(site, "EVS/16000", "telephone-event/8000")
    for chosen in ("AMR/8000", "AMR-WB/16000", "PCMA/8000"):
        expect_answer(site, chosen, "EVS/16000")
    assert "no encoder" not in site.kamailio.log.read_text()
    for instance in site.instances:
        instance.process.kill()
    assert site.offer("EVS/16000")[0].startswith("SIP/2.0 488")
    return "EVS alone got 488, with an instance and with none"


def no_encoder(b):
    """Kamailio reports that rtpengine cannot encode AMR before any call comes, and then refuses it."""
    site = Site(b, lambda _: [[], []], has_encoders=False)
    for name in ("AMR", "AMR-WB"):
        wait_for(lambda name=name: f"no encoder for {name}:" in site.kamailio.log.read_text(), f"the alert for {name}")
    expect_refusal(site, "AMR-WB/16000", "AMR/8000")
    expect_answer(site, "PCMA/8000", "AMR/8000")
    return "reported at the start, and AMR alone got 488"


def gaps(b):
    """rtpengine fills in for AMR frames that do not come, so the modem's timing holds."""
    site = Site(b, lambda _: [[], []])

    def negotiate(control, command, end, formats):
        sdp = f"v=0\r\no=- 1 1 IN IP4 {CARRIER}\r\ns=-\r\nc=IN IP4 {CARRIER}\r\nt=0 0\r\n"
        sdp += f"m=audio {end.getsockname()[1]} RTP/AVP {formats}\r\n"
        words = ["command", command, "call-id", "c", "from-tag", "f", "to-tag", "t", "sdp", sdp, "flags"]
        bencoded = "d" + "".join(f"{len(word)}:{word}" for word in words) + "l20:codec-transcode-PCMAee"
        control.sendto(f"{command} {bencoded}".encode(), (PROXY, site.control_port))
        return int(re.search(rb"m=audio (\d+)", control.recv(65535))[1])

    with udp() as control, udp() as vehicle, udp() as centre:
        negotiate(control, "offer", vehicle, "96\r\na=rtpmap:96 AMR/8000")
        port = negotiate(control, "answer", centre, "8")
        for n in range(50):
            if n % 5 != 3:
                # A bandwidth-efficient frame of 12.2 kbit/s (RFC 4867 4.3).
                packet = struct.pack(">BBHII", 0x80, 96, n, 160 * n, 1) + b"\xf3\xc0" + bytes(30)
                vehicle.sendto(packet, (PROXY, port))
            time.sleep(0.02)
        times = [struct.unpack_from(">I", centre.recv(2048), 4)[0] for _ in range(50)]
    assert times[-1] - times[0] >= 49 * 160, times
    return "40 frames of 50 became 50"


def no_trunk(b):
    """With no trunk a call to the outside is refused, and no emergency is taken for one."""
    site = Site(b, lambda _: [[], []], other_desk=DESK_APART)
    number, refused = f"sip:+9990001@{PROXY}", "403 No Trunk For Outgoing Calls"
    by_desk, by_instance = (f"Referred-By: <sip:{user}@h>\r\n" for user in ("desk", "ecall"))
    with udp(site.second_desk_port) as desk, udp(host=DESK_APART) as desk_apart, udp() as carrier:
        for end in (desk, desk_apart):
            for uri, more in [(number, ""), ("tel:+999-0001", ""), (number, by_desk)]:
                assert site.invite(end, uri, more) == refused
            assert site.invite(end, f"sip:somebody@{PROXY}") == "404 Neither A Desk Nor A Number"
        with udp(host=INSTANCES) as instance:
            assert site.invite(instance, number, CALL_BACK) == refused
        assert site.invite(carrier, number, CALL_BACK) == "482 Call-Back Has Come Back"
        assert not site.events("call") and "INVITE" not in site.desk.log()

        urn, to_112 = "urn:service:sos.ecall.manual", f"sip:112@{PROXY};user=phone"
        emergencies = [(carrier, number, None), (desk, urn, None), (desk, number, urn), (desk_apart, to_112, None)]
        for end, uri, to in emergencies:
            assert site.invite(end, uri, to=to) == "200 OK"
        wait_for(lambda: len(site.events("call")) == len(emergencies), "the emergencies")

        for uri, more in [(site.this_desk, ""), (site.any_desk, ""), (number, by_instance)]:
            assert site.invite(desk_apart, uri, more).startswith("200")
        assert len(site.events("call")) == len(emergencies)
    # It would wait for the end of calls that nobody has confirmed.
    site.desk.program.process.kill()
    return "7 calls to the outside refused; 4 emergencies and 3 calls for a desk taken from the desks' hosts"


def outside(b):
    """A desk's call reaches a vehicle that speaks only AMR, by the second trunk since the first is dead."""
    write_tone(b, "vehicle.wav", VEHICLE_HZ)
    account = f"<sip:+9990001@{CARRIER}>;answermode=auto;audio_codecs=AMR/8000/1"
    vehicle = Phone(b, CARRIER, "amr", "vehicle.wav", account)
    site = Site(b, lambda _: [[], []], trunk_ports=[free_port(), vehicle.port])
    site.desk.command("dial", f"sip:+9990001@{PROXY}:{site.port}")
    site.desk.expect("Call established")
    talk(vehicle, site.desk)
    # A new offer from either end must go through rtpengine the right way round.
    for phone in (site.desk, vehicle):
        acks = vehicle.log().count("\nACK ")
        phone.command("reinvite")
        vehicle.expect("\nACK ", acks + 1)
        talk(vehicle, site.desk)
    vehicle.command("hangup")
    site.desk.expect("session closed")
    assert set(re.findall(r"Set audio \w+coder: (\S+)", vehicle.log())) == {"AMR"}

    with udp(host=INSTANCES) as instance:
        assert site.invite(instance, f"sip:+9990001@{PROXY};user=phone", CALL_BACK).startswith("200")
        assert site.invite(instance, f"sip:+9990002@{PROXY};user=phone", CALL_BACK).startswith("404")
    assert not site.events("call") and "X-Ecall-Call-Back" not in site.desk.log()
    # It would wait for the end of the call that nobody has confirmed.
    vehicle.program.process.kill()
    return "speech both ways in AMR, also after a new offer from each end; a call-back went the same way"


def call_back(b):
    """The console calls a vehicle back through the proxy, and gets a second MSD: by INFO, and in-band."""
    (b.folder / "token").write_text(token := "a-token-for-this-check-alone")
    trunk_port, console = free_port(), ["--console", "127.0.0.1:0", "--console-token", "token"]
    site = Site(
        b, lambda site: [["--bridge", site.this_desk, "--trunk", site.proxy, *console]] * 2, trunk_ports=[trunk_port]
    )
    for number, mode, ways in [("+9990001", "ims", ["invite", "info"]), ("+9990002", "in-band", ["in-band"] * 2)]:
        waits = ["--listen", f"{CARRIER}:{trunk_port}", "--call-back", 60, "--hold", 0]
        vehicle = site.dial("--emergency", "--msd", FIRST, "--from", number, "--mode", mode, *waits)
        instance, case = site.expect_end(vehicle.expect("waiting")["call_id"])

        api = HTTPConnection(instance.expect("listening")["console"], timeout=30)
        api.request("POST", f"/api/calls/{case}/call-back", headers={"Authorization": f"Bearer {token}"})
        assert (response := api.getresponse()).status == 202, response.read()
        vehicle.expect("acknowledged", 2)
        site.desk.command("hangup")
        vehicle.expect("waiting", 2)
        vehicle.stop()
        msds = [msd for msd in instance.events("msd") if msd["case"] == case]
        assert [(msd["msd"]["message_id"], msd["via"]) for msd in msds] == list(enumerate(ways, 1)), msds
    assert [call.get("call_back", False) for call in site.events("call")].count(False) == 2
    return "a second MSD by INFO and one in-band, each in its first call's case"
