"""A vehicle with somebody in it: unlike `ecall dial`, it plays a WAV file and records what it hears."""

import re
import select
import socket
import struct
import threading
import time

from harness import wait_for
from tones import linear

PACKAGE = "EmergencyCallData.eCall.MSD"
MULTIPART = f"Call-Info: <cid:m@h>;purpose={PACKAGE}\r\nContent-Type: multipart/mixed;boundary=b\r\n"


def header(message, name):
    return re.search(rf"^{name}: (.*?)\r$", message, re.MULTILINE)[1]


def msd_part(msd):
    return f"--b\r\nContent-Type: application/{PACKAGE}\r\nContent-ID: <m@h>\r\n\r\n".encode() + msd + b"\r\n--b--\r\n"


class Vehicle:
    """Its automatic eCall lasts until the centre hangs up, or the `with` block ends."""

    def __init__(self, b, centre, number, sound, msd=None):
        self.number, self.msd, self.cseq, self.to = number, msd, 0, "<urn:service:sos.ecall.automatic>"
        self.sip, self.rtp = (socket.socket(type=socket.SOCK_DGRAM) for _ in range(2))
        self.sip.connect(("127.0.0.1", centre.port))
        self.rtp.bind(("127.0.0.1", 0))
        b.output("sox", "-D", sound, "said.al")
        self.sound = (b.folder / "said.al").read_bytes()
        (b.folder / "codes.al").write_bytes(bytes(range(256)))
        b.output("sox", "-r", 8000, "-c", 1, "codes.al", "codes.s16")
        self.a_law = linear((b.folder / "codes.s16").read_bytes())
        self.heard, self.responses, self.media, self.is_over = [], {}, None, False
        self.thread = threading.Thread(target=self.run)

    def __enter__(self):
        sdp = f"v=0\r\nc=IN IP4 127.0.0.1\r\nm=audio {self.rtp.getsockname()[1]} RTP/AVP 8\r\n"
        kind = "Content-Type: application/sdp\r\n"
        self.thread.start()
        try:
            if self.msd:
                body = f"--b\r\n{kind}\r\n{sdp}\r\n".encode() + msd_part(self.msd)
                answer = self.ask("INVITE", f"Recv-Info: {PACKAGE}\r\n{MULTIPART}", body)
            else:
                answer = self.ask("INVITE", kind, sdp.encode())
        except BaseException:
            self.__exit__()
            raise
        self.to = header(answer, "To")
        self.send("ACK")
        self.media = ("127.0.0.1", int(re.search(r"m=audio (\d+)", answer)[1]))
        return self

    def __exit__(self, *_):
        self.is_over = True
        self.thread.join()
        self.sip.close()
        self.rtp.close()

    def send(self, method, headers="", body=b""):
        port = self.sip.getsockname()[1]
        head = f"{method} urn:service:sos.ecall.automatic SIP/2.0\r\n"
        head += f"Via: SIP/2.0/UDP 127.0.0.1:{port};branch=z9hG4bK{method}{self.cseq}\r\n"
        # Linphone 5.1 crashes on a MESSAGE from a tel URI, so the bridge must not pass this one on.
        head += f"From: <tel:{self.number}>;tag=v\r\nTo: {self.to}\r\nCall-ID: {self.number}\r\n"
        head += f"CSeq: {self.cseq} {method}\r\nContact: <sip:127.0.0.1:{port}>\r\n"
        self.sip.send(f"{head}{headers}Content-Length: {len(body)}\r\n\r\n".encode() + body)

    def ask(self, method, headers, body):
        self.cseq += 1
        self.send(method, headers, body)
        response = wait_for(lambda: self.responses.get(f"{self.cseq} {method}"), f"the response to {method}", 30)
        assert response.startswith("SIP/2.0 200"), response
        return response

    def send_msd(self, msd):
        self.ask("INFO", f"Info-Package: {PACKAGE}\r\n{MULTIPART}", msd_part(msd))

    def recording(self):
        return self.heard

    def take(self, message):
        if message.startswith("BYE"):
            echo = "".join(f"{name}: {header(message, name)}\r\n" for name in ("Via", "From", "To", "Call-ID", "CSeq"))
            self.sip.send(f"SIP/2.0 200 OK\r\n{echo}\r\n".encode())
            self.is_over = True
        elif re.match("SIP/2.0 [2-6]", message):
            self.responses[header(message, "CSeq")] = message

    def run(self):
        frame, due = 0, time.monotonic()
        while not self.is_over:
            ready, _, _ = select.select([self.sip, self.rtp], [], [], max(0, due - time.monotonic()))
            if self.sip in ready:
                self.take(self.sip.recv(65535).decode(errors="replace"))
            if self.rtp in ready:
                self.heard += [self.a_law[code] for code in self.rtp.recv(2048)[12:]]
            if time.monotonic() >= due:
                due += 0.02
                if self.media:
                    head = struct.pack(">BBHII", 0x80, 8, frame, 160 * frame, 1)
                    self.rtp.sendto(head + self.sound[160 * frame : 160 * frame + 160], self.media)
                    frame += 1
