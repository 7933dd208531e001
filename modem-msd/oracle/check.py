"""Checks `ecall msd` against asn1tools on generated messages, and against public samples if given.

Usage: check.py ECALL [VECTORS_JSON]
"""

import json
import random
import subprocess
import sys
from pathlib import Path
from string import Template
from typing import Any

import asn1tools

Json = dict[str, Any]

MESSAGES = 600
UNKNOWN = 2**31 - 1
FUELS = ["gasoline", "diesel", "cng", "lpg", "electric", "hydrogen", "other"]
CLASSES = ["M1", "M2", "M3", "N1", "N2", "N3", *(f"L{n}e" for n in range(1, 8))]
CLASSES_3 = [*CLASSES, "O", "R", "S", "T", "G", "SA", "SB", "SC", "SD", "other"]
# Names in the public samples that stand for the same value in our JSON.
SAMPLE_NAMES = {
    "messageId": "message_id",
    "automatic": "automatic",
    "test": "test_call",
    "positionTrusted": "position_trusted",
    "vehicleClass": "vehicle_class",
    "vin": "vin",
    "propulsion": "propulsion",
    "occupants": "occupants",
}


def ecall(*arguments: str) -> subprocess.CompletedProcess[str]:
    return subprocess.run([sys.argv[1], "msd", *arguments], capture_output=True, text=True, check=False)


def expect(actual: object, expected: object, where: str) -> None:
    if actual != expected:
        sys.exit(f"{where}: got {actual!r}, expected {expected!r}")


def decode(message: str, expected: Json, where: str) -> Json:
    result = ecall("decode", message, "--json")
    expect(result.stderr, "", where)
    document: Json = json.loads(result.stdout)
    expect({name: document[name] for name in expected}, expected, where)
    return document


def encode(document: Json) -> str:
    return ecall("encode", json.dumps(document)).stdout.strip()


def our_form(sample: Json) -> Json:
    """What our JSON must hold for values in the form of the public samples."""
    known = UNKNOWN not in (sample["latitudeMas"], sample["longitudeMas"])
    steps = [sample["n1"], sample["n2"]]
    return {ours: sample[theirs] for theirs, ours in SAMPLE_NAMES.items()} | {
        "timestamp": sample["timestamp"] or None,
        "latitude_mas": sample["latitudeMas"] if known else None,
        "longitude_mas": sample["longitudeMas"] if known else None,
        "heading_deg": None if sample["direction"] == 255 else 2 * sample["direction"],
        "recent_positions": [step and {"latitude_delta": step[0], "longitude_delta": step[1]} for step in steps],
        "additional": sample["additional"]
        and {"oid": sample["additional"]["oid"], "data_hex": sample["additional"]["data"]},
    }


def compile_schema(version: int, later: bool) -> Any:
    text = Template(Path(__file__).with_name("msd.asn").read_text()).substitute(
        classes=", ".join(f"c{name}" for name in (CLASSES_3 if version == 3 else CLASSES)),
        fuels=", ".join(f"{name} BOOLEAN DEFAULT FALSE" for name in FUELS[: 6 if version == 1 else 7]),
        optional="" if version == 3 else "OPTIONAL",
        later=", later OCTET STRING OPTIONAL" if later else "",
    )
    return asn1tools.compile_string(text, "uper")


def draw(rng: random.Random, version: int) -> Json:
    def within(low: int, high: int) -> int:
        return rng.choice([low, high, rng.randint(low, high), rng.randint(low, high)])

    def step() -> list[int] | None:
        return [within(-512, 511), within(-512, 511)] if version == 3 or rng.random() < 0.5 else None

    known = rng.random() < 0.9
    data = rng.randbytes(rng.choice([0, 94, 90, rng.randrange(94)]))
    return {
        "messageId": within(0, 255),
        "automatic": rng.random() < 0.5,
        "test": rng.random() < 0.5,
        "positionTrusted": rng.random() < 0.5,
        "vehicleClass": rng.choice(CLASSES_3 if version == 3 else CLASSES),
        "vin": "".join(rng.choices("0123456789ABCDEFGHJKLMNPRSTUVWXYZ", k=17)),
        "propulsion": [name for name in FUELS[: 6 if version == 1 else 7] if rng.random() < 0.3],
        "timestamp": within(0, 2**32 - 1),
        "latitudeMas": within(-324_000_000, 324_000_000) if known else UNKNOWN,
        "longitudeMas": within(-648_000_000, 648_000_000) if known else UNKNOWN,
        "direction": rng.choice([255, within(0, 179), within(0, 179)]),
        "n1": step(),
        "n2": step(),
        "occupants": rng.choice([None, within(0, 254)]),
        "additional": rng.choice([None, {"oid": "9.300", "data": data.hex().upper()}]),
    }


def oracle_message(schema: Any, version: int, sample: Json, later: bool) -> str:
    extra = {"later": b"\xab"} if later else {}
    core = {name: sample[name] for name in ("messageId", "automatic", "test", "vin", "timestamp", "direction")}
    core |= {"trusted": sample["positionTrusted"], "class": "c" + sample["vehicleClass"]}
    core |= {"latitude": sample["latitudeMas"], "longitude": sample["longitudeMas"]}
    core |= {"propulsion": dict.fromkeys(sample["propulsion"], True) | extra} | extra
    core |= {name: {"latitude": sample[name][0], "longitude": sample[name][1]} for name in ("n1", "n2") if sample[name]}
    if sample["occupants"] is not None:
        core["occupants"] = sample["occupants"]
    value: Json = {"core": core} | extra
    if sample["additional"]:
        value["additional"] = {"oid": b"\x09\x82\x2c", "data": bytes.fromhex(sample["additional"]["data"])}
    body: bytes = schema.encode("Body", value)
    wrapper = asn1tools.compile_string("W DEFINITIONS ::= BEGIN B ::= OCTET STRING END", "uper")
    return (bytes([version]) + (body if version == 1 else bytes(wrapper.encode("B", body)))).hex().upper()


def check_generated() -> None:
    rng = random.Random(15722)
    schemas = {(version, later): compile_schema(version, later) for version in (1, 2, 3) for later in (False, True)}
    checked = 0
    while checked < MESSAGES:
        version, later = rng.choice(list(schemas))
        sample = draw(rng, version)
        message = oracle_message(schemas[version, later], version, sample, later)
        if len(message) <= 280:
            document = decode(message, our_form(sample) | {"warnings": [], "hex": message}, message)
            expect(encode(document), oracle_message(schemas[version, False], version, sample, False), message)
            checked += 1
    print(f"MSD: {checked} generated messages agree with asn1tools, both ways")


def check_public(vectors: Json) -> None:
    for sample in vectors["public"]:
        name, message = sample["id"], sample["hex"]
        if sample["expect"] == "reject":
            expect(ecall("decode", message).returncode, 1, name)
        elif sample["expect"] == "decode":
            for form in (message, message.ljust(280, "0")):
                document = decode(form, our_form(sample["decoded"]) | {"warnings": []}, name)
                expect(encode(document), sample["canonicalHex"], name)
        else:
            core = our_form(sample["coreOnly"]) if "coreOnly" in sample else {"additional": None}
            for form in (message, message.ljust(280, "0")):
                expect(bool(decode(form, core, name)["warnings"]), True, name)

    annex = next(sample for sample in vectors["public"] if sample["id"] == "v3-annex")
    base = decode(annex["hex"], {}, "v3-annex")
    for sample in vectors["synthetic"]["vectors"]:
        expected: Json = our_form(annex["decoded"]) | {"warnings": []}
        if "vehicle class" in sample["what"]:
            expected["vehicle_class"] = None
        if "OID" in sample["what"]:
            expected["additional"] = {"oid": "9.300", "data_hex": "A5" * 96}
            expect(encode(base | expected), sample["hex"], sample["what"])
        decode(sample["hex"], expected, sample["what"])

    for sample in vectors["additionalData"]:
        raw, values = {"oid": sample["oid"], "data_hex": sample["hex"]}, sample["decoded"]
        if "deltaV" in values:
            speed = values["deltaV"]
            ncap = {"range_limit": speed["rangeLimit"], "delta_v_x": speed["x"], "delta_v_y": speed["y"]}
            fields: Json = {"euro_ncap": {"impact": values["impact"], "rollover": None} | ncap}
        else:
            faults = {"microphone_connection": values["diagnostics"]["micConnection"]}
            fields = {"era_glonass": values | {"diagnostics": faults}}
        for given in (raw, fields):
            decode(encode(base | {"additional": given}), {"additional": raw | fields}, sample["oid"])
    print("MSD: every public sample gives its expected result")


if __name__ == "__main__":
    check_generated()
    if len(sys.argv) > 2:
        check_public(json.loads(Path(sys.argv[2]).read_text()))
