#!/usr/bin/env python3
"""Prints the fields of each MSD in a call's audio: a WAV file of 16-bit PCM at 8 kHz.

Exits with 0 if there was a valid MSD, 1 if there was none, and 2 on an error.
"""

import ctypes
import itertools
import sys
import wave
from array import array
from collections.abc import Iterator
from ctypes import byref, c_char_p, c_double, c_int, c_size_t, c_void_p
from typing import Any

# From ecall_modem.h. These numbers never change.
FRAME_SAMPLES = 160
MSD_BYTES = 140
ERROR_MSD = -9
TABLES_STAND_IN = 0
PSAP_MSD_RECEIVED = 107
PSAP_TIMEOUT = 112

# The result and the arguments of each function that is used, less its "ecall_".
PROTOTYPES: dict[str, tuple[Any, list[Any]]] = {
    "error_text": (c_char_p, [c_int]),
    "name_error": (c_char_p, [c_int]),
    "layout_size": (c_int, [c_char_p]),
    "layout_alignment": (c_int, [c_char_p]),
    "tables_built_in": (c_void_p, []),
    "tables_provenance": (c_int, [c_void_p]),
    "psap_init": (c_int, [c_void_p, c_void_p]),
    "psap_request": (c_int, [c_void_p]),
    "psap_receive": (c_int, [c_void_p, c_void_p, c_size_t]),
    "psap_transmit": (c_int, [c_void_p, c_void_p, c_size_t, c_void_p]),
    "psap_poll_event": (c_int, [c_void_p, c_void_p]),
    "psap_msd": (c_int, [c_void_p, c_void_p, c_size_t]),
    "msd_decode": (c_int, [c_char_p, c_size_t, c_void_p, c_size_t, c_void_p]),
    "field_name": (c_char_p, [c_size_t]),
    "field_get": (c_int, [c_void_p, c_char_p, c_void_p]),
    "field_get_bytes": (c_int, [c_void_p, c_char_p, c_void_p, c_size_t]),
}


class Event(ctypes.Structure):
    _fields_ = (("kind", c_int), ("value", c_int))


class Fault(ctypes.Structure):
    _fields_ = (("field", c_char_p), ("reason", c_char_p))

    def __str__(self) -> str:
        return f"{self.field.decode()}: {self.reason.decode()}"


class EcallError(Exception):
    """A negative result from the library."""

    def __init__(self, code: int, text: str) -> None:
        super().__init__(text)
        self.code = code


class Library:
    def __init__(self) -> None:
        name = {"win32": "ecall_modem.dll", "darwin": "libecall_modem.dylib"}.get(sys.platform, "libecall_modem.so.0")
        library = ctypes.CDLL(name, winmode=0)  # With this mode, Windows also searches PATH.
        self.functions = {name: library[f"ecall_{name}"] for name in PROTOTYPES}
        for name, function in self.functions.items():
            function.restype, function.argtypes = PROTOTYPES[name]

    def __call__(self, name: str, *arguments: object) -> Any:
        """Calls ecall_NAME, and raises an EcallError if it fails."""
        result = self.functions[name](*arguments)
        if PROTOTYPES[name][0] is c_int and result < 0:
            error, text = self("name_error", result).decode(), self("error_text", result).decode()
            raise EcallError(result, f"ecall_{name}: {error} ({text})")
        return result

    def allocate(self, struct: bytes) -> ctypes.Array[ctypes.c_char]:
        """Aligned memory for a struct of the header. It lives for as long as the result does."""
        size: int = self("layout_size", struct)
        alignment: int = self("layout_alignment", struct)
        memory = ctypes.create_string_buffer(size + alignment)
        return (ctypes.c_char * size).from_buffer(memory, -ctypes.addressof(memory) % alignment)


class Psap:
    """The call centre's modem for one call."""

    def __init__(self, ecall: Library) -> None:
        self.ecall, self.memory = ecall, ecall.allocate(b"EcallPsap")
        ecall("psap_init", self.memory, None)
        ecall("psap_request", self.memory)

    def process(self, samples: "array[int]") -> list[bytes]:
        """Takes up to 20 ms of audio, and returns the MSDs that it completes."""
        frame, event, msds = (ctypes.c_short * FRAME_SAMPLES)(*samples), Event(), []
        self.ecall("psap_receive", self.memory, frame, FRAME_SAMPLES)
        while self.ecall("psap_poll_event", self.memory, byref(event)):
            if event.kind == PSAP_MSD_RECEIVED:
                msd = ctypes.create_string_buffer(MSD_BYTES)
                self.ecall("psap_msd", self.memory, msd, MSD_BYTES)
                msds.append(msd.raw)
            if event.kind in (PSAP_MSD_RECEIVED, PSAP_TIMEOUT):
                self.ecall("psap_request", self.memory)  # A recording may hold another. A live call would stop here.
        self.ecall("psap_transmit", self.memory, frame, FRAME_SAMPLES, None)  # A live call sends this frame.
        return msds


def find_msds(ecall: Library, path: str) -> Iterator[bytes]:
    with wave.open(path) as audio:
        if (audio.getframerate(), audio.getsampwidth()) != (8000, 2) or audio.getnchannels() > 2:
            raise wave.Error("it has another rate or sample size, or over two channels")
        if not audio.getnframes():
            raise wave.Error("its header says that it is empty")
        # Either channel may be the vehicle's.
        psaps = [Psap(ecall) for _ in range(audio.getnchannels())]
        while data := audio.readframes(FRAME_SAMPLES):
            samples = array("h", data[: len(data) // 2 * 2])
            for channel, psap in enumerate(psaps):
                yield from psap.process(samples[channel :: len(psaps)])


def print_msd(ecall: Library, encoded: bytes) -> bool:
    """Prints the fields that the MSD gives, and returns whether it is valid."""
    msd, fault = ecall.allocate(b"EcallMsd"), Fault()
    try:
        if ecall("msd_decode", encoded, len(encoded), msd, len(msd), byref(fault)):
            print(f"warning: {fault}", file=sys.stderr)
    except EcallError as error:
        if error.code != ERROR_MSD:
            raise
        print(f"{error}: {fault}: {encoded.hex().upper()}", file=sys.stderr)
        return False

    buffer, value = ctypes.create_string_buffer(MSD_BYTES), c_double()
    for name in (b"vin", b"oid", b"data"):
        if length := ecall("field_get_bytes", msd, name, buffer, MSD_BYTES):
            field = buffer.raw[:length]
            print(f"{name.decode()}: {field.decode() if name == b'vin' else field.hex().upper()}")
    for name in itertools.takewhile(bool, (ecall("field_name", index) for index in itertools.count())):
        try:
            if ecall("field_get", msd, name, byref(value)):
                print(f"{name.decode()}: {int(value.value)}")
        except EcallError as error:
            if error.code != ERROR_MSD:  # Broken additional data has had its warning, and the rest is good.
                raise
    print(flush=True)
    return True


def main() -> int:
    if len(sys.argv) != 2:
        print("usage: print_msd.py CALL.wav", file=sys.stderr)
        return 2
    path = sys.argv[1]
    try:
        ecall = Library()
        if ecall("tables_provenance", ecall("tables_built_in")) == TABLES_STAND_IN:
            print("stand-in tables: no real vehicle will be understood", file=sys.stderr)
        if sum(print_msd(ecall, msd) for msd in find_msds(ecall, path)):
            return 0
    except (wave.Error, EOFError) as error:
        print(f"{path} is not a WAV file of 16-bit PCM at 8 kHz: {str(error) or 'it ends too soon'}", file=sys.stderr)
        return 2
    except (OSError, EcallError) as error:
        print(error, file=sys.stderr)
        return 2
    print(f"no valid MSD in {path}", file=sys.stderr)
    return 1


if __name__ == "__main__":
    sys.exit(main())
