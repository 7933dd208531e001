//! Generates the headers in `include/`, and fails if they have drifted. `make headers` rewrites them.

use cbindgen::{Builder, Config, DocumentationStyle, Language, Style};
use std::fs;
use std::path::Path;

const DEFINES: &str =
    "The types and macros that applications take from the header of this name in TS 26.268.";

const MACROS: &str = "
#ifndef MIN
#define MIN(a, b) ((a) < (b) ? (a) : (b))
#endif
#ifndef MAX
#define MAX(a, b) ((a) > (b) ? (a) : (b))
#endif
#ifndef ABS
#define ABS(a) ((a) < 0 ? -(a) : (a))
#endif
#ifndef SIGN
#define SIGN(a) ((a) < 0 ? -1 : 1)
#endif";

const DROP_IN: &str = "The application interface of 3GPP TS 26.268: one IVS and one PSAP in static memory.

The IVS is the modem in the vehicle, and the PSAP the one in the call centre. The IVS sends the Minimum
Set of Data (the MSD) when the PSAP requests it. docs/overview.md shows an exchange, and has a glossary.

A frame is PCM_LENGTH samples. A null pointer or a bad length is reported to Abort, and the call is
ignored. A callback may call any function here. Do not call one end from two threads at once.";

const CALLBACK: &str = r#"
/* The shared library must find the callbacks even in a program built with -fvisibility=hidden. */
#if defined(__GNUC__) && defined(__ELF__)
#define ECALL_CALLBACK __attribute__((__visibility__("default")))
#else
#define ECALL_CALLBACK
#endif"#;

const INSTANCES: &str =
    "The eCall in-band modem (3GPP TS 26.267), as any number of instances in the caller's memory.

After a crash, the modem in the vehicle (the IVS) sends the Minimum Set of Data (the MSD) through the
voice channel to the modem in the call centre (the PSAP). The PSAP asks for it with START, by itself
(a pull) or because the IVS has sent SEND (a push). Its modem confirms the MSD with a link-layer ACK,
and its application with a higher-layer ACK of four bits.

A transmission begins with a sync frame, whose preamble gives the receiver its timing. Up to eight
redundancy versions follow, each another choice of the same MSD's code bits, with short sync fragments
among them. They are sent by the fast modulator or, after failures, by the slower robust one.
docs/overview.md shows an exchange, and has a glossary.

EcallIvs and EcallPsap are the bare modems. EcallVehicle and EcallCentre each put the call procedure of
EN 16062 around one, with its timers, muting and redialling. Each section below gives one object's
constants, types and functions. These rules hold for all of them.

Results    A negative result is one of ECALL_ERROR_*, and then nothing has changed: no object,
           no buffer and no result. Only two errors write anything, as their functions say:
           ECALL_ERROR_MSD fills in `fault`, and ecall_ims_read's ECALL_ERROR_MESSAGE `contents`.
Pointers   Each must point to as many live elements as its type or its length says, and no two
           may overlap. Null, misalignment and use before init give an error. None is kept after
           the call, but for the bytes of a table file.
Threads    There are no globals. Any thread may use an object, one thread at a time.
Each 20 ms Call receive, poll the events, then call transmit.";

/// A part of a header: its title, and the files under `src/` that it is made from. It gives their
/// constants, then their types, then their functions, so it must come after the sections whose types it uses.
type Section = (&'static str, &'static [&'static str]);

/// `preamble` is the C between the include guard and the first section.
fn generate(name: &str, about: &str, preamble: &str, sections: &[Section]) {
    let about: String = about.lines().map(|line| format!(" * {line}").trim_end().to_owned() + "\n").collect();
    let guard = name.to_uppercase().replace('.', "_") + "_";
    let preamble = preamble.trim();
    let sections: String = sections.iter().map(section).collect();
    let text = format!(
        r#"/*
{about} *
 * Generated from modem-ffi by `make headers`. SPDX-License-Identifier: MIT OR Apache-2.0
 */

#ifndef {guard}
#define {guard}

{preamble}

#ifdef __cplusplus
extern "C" {{
#endif

{sections}#ifdef __cplusplus
}}
#endif

#endif /* {guard} */
"#
    );

    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("../include").join(name);
    if std::env::var_os("WRITE_HEADERS").is_some() {
        fs::write(&path, &text).unwrap();
    }
    assert!(fs::read_to_string(&path).unwrap() == text, "{name} has drifted: run `make headers`");
}

fn section((title, files): &Section) -> String {
    let rule = "=".repeat(100);
    format!("/* {rule}\n * {title}\n * {rule} */\n\n{}\n\n", declarations(files).trim())
}

fn declarations(files: &[&str]) -> String {
    let mut builder = Builder::new().with_config(Config {
        language: Language::C,
        documentation_style: DocumentationStyle::Doxy,
        style: Style::Type,
        no_includes: true,
        usize_is_size_t: true,
        line_length: 110,
        ..Config::default()
    });
    for file in files {
        let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("src").join(file);
        // Left to itself, cbindgen drops a type that no function of the same section uses.
        let source = fs::read_to_string(&path).unwrap();
        builder = source.lines().filter_map(public_type).fold(builder.with_src(path), Builder::include_item);
    }
    let mut text = Vec::new();
    builder.generate().unwrap().write(&mut text);
    // C89 has no stdint.h, no `//` comments and no comma after an enum's last value.
    let text = String::from_utf8(text).unwrap().replace("uint8_t", "unsigned char").replace(",\n}", "\n}");
    // Only what the application supplies is declared `extern`.
    let text = text.replace("\nextern void ", "\nextern ECALL_CALLBACK void ");
    let text: String = text.lines().map(|line| tidy(line) + "\n").collect();
    one_line_comments(&text)
}

/// The name of the type that this line of Rust declares, if it is public.
fn public_type(line: &str) -> Option<&str> {
    let rest = ["pub struct ", "pub enum ", "pub type "].iter().find_map(|start| line.strip_prefix(start))?;
    rest.split(' ').next()
}

fn tidy(line: &str) -> String {
    match line.split_once(" -") {
        Some((name, number)) if line.starts_with("#define ") && number.parse::<u32>().is_ok() => {
            format!("{name} (-{number})")
        }
        _ if line.starts_with(['#', '}']) => line.split("//").next().unwrap_or(line).trim_end().to_owned(),
        _ => line.to_owned(),
    }
}

fn one_line_comments(text: &str) -> String {
    let mut lines: Vec<String> = Vec::new();
    for line in text.lines() {
        match lines.as_slice() {
            [.., open, only] if open.trim() == "/**" && line.trim() == "*/" => {
                let joined = format!("{open}{} */", &only.trim_start()[1..]);
                lines.truncate(lines.len() - 2);
                lines.push(joined);
            }
            _ => lines.push(line.to_owned()),
        }
    }
    lines.join("\n") + "\n"
}

#[test]
fn ecall_defines_h() {
    generate("ecall_defines.h", DEFINES, MACROS, &[("Constants and types", &["dropin/defines.rs"])]);
}

#[test]
fn modemx_h() {
    let sections: &[Section] = &[
        ("The IVS: the modem in the vehicle", &["dropin/ivs.rs"]),
        ("The PSAP: the modem in the call centre", &["dropin/psap.rs"]),
        ("Errors and warnings", &["dropin/log.rs"]),
        ("Timing", &["dropin/timing.rs"]),
    ];
    generate("modemx.h", DROP_IN, &format!("#include \"ecall_defines.h\"\n{CALLBACK}"), sections);
}

#[test]
fn ecall_modem_h() {
    let sections: &[Section] = &[
        ("The library's version", &["languages/version.rs"]),
        ("Results and errors", &["api/error.rs"]),
        ("EcallTables: the tables that define the signal", &["api/tables.rs"]),
        ("EcallConfig: a modem's settings", &["api/config.rs"]),
        ("EcallStatus and EcallEvent: what a modem reports", &["api/status.rs"]),
        (
            "EcallIvs: the modem in the vehicle, and the kinds of its events",
            &["api/ivs_events.rs", "api/ivs.rs"],
        ),
        ("EcallAligner: memory for a call centre behind a jitter buffer", &["api/aligner.rs"]),
        (
            "EcallPsap: the modem in the call centre, and the kinds of its events",
            &["api/psap_events.rs", "api/psap.rs"],
        ),
        ("EcallMsd: the content of an MSD", &["api/msd.rs"]),
        ("EcallEraGlonass and EcallEuroNcap: an MSD's additional data", &["api/msd_additional.rs"]),
        ("EcallFixes: from a satellite receiver's fixes to an MSD", &["api/fixes.rs"]),
        ("EcallProcedure: the call procedure's settings", &["api/procedure.rs"]),
        ("EcallVehicle: the call procedure in the vehicle, and its actions", &["api/vehicle.rs"]),
        ("EcallVehicle over IMS", &["api/vehicle_ims.rs"]),
        ("EcallVehicle across a reset", &["api/vehicle_record.rs"]),
        ("EcallCentre: the call procedure in the call centre, and its actions", &["api/centre.rs"]),
        ("EcallQuality: the line, for a log", &["api/quality.rs"]),
        ("EcallWideband: calls at 16 kHz", &["api/wideband.rs"]),
        ("Names of results and events, for logs", &["languages/names.rs"]),
        ("For other languages: sizes and alignments", &["languages/layout.rs"]),
        ("For other languages: the fields of EcallMsd by name", &["languages/fields.rs"]),
        ("For other languages: the fields of EcallFix by name", &["languages/fix.rs"]),
        ("For other languages: the fields of EcallProcedure by name", &["languages/settings.rs"]),
    ];
    generate("ecall_modem.h", INSTANCES, "#include <stddef.h>", sections);
}

#[test]
fn ecall_ip_h() {
    let about =
        "eCall over IP: the bodies and the procedure of RFC 8147, RTP, and eSMS, which carries the MSD in
text messages and was never adopted. The rules of ecall_modem.h hold, and a null string is an empty one.
Firmware builds have this part only with FEATURES=ip.";
    let sections: &[Section] = &[
        ("EcallSipBody: IMS eCall with your own SIP stack", &["ip/ims_body.rs", "ip/ims.rs"]),
        ("EcallRtp: a receiver for G.711 over RTP", &["ip/rtp.rs"]),
        ("EcallEsms: the MSD in text messages", &["ip/esms.rs"]),
    ];
    generate("ecall_ip.h", about, "#include \"ecall_modem.h\"", sections);
}

#[test]
fn ecall_ctm_h() {
    let about =
        "eCall over the Cellular Text Telephone Modem (CTM), as TR 26.967 proposed it. It was never adopted.
The rules of ecall_modem.h hold. Firmware builds have this part only with FEATURES=ctm.";
    let sections: &[Section] = &[("EcallCtmIvs and EcallCtmPsap: the two ends of a pull", &["ctm.rs"])];
    generate("ecall_ctm.h", about, "#include \"ecall_modem.h\"", sections);
}
