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

Results    A negative result is one of ECALL_ERROR_*, and then nothing has changed: no object,
           no buffer and no result. Only two errors write anything, as their functions say:
           ECALL_ERROR_MSD fills in `fault`, and ecall_ims_read's ECALL_ERROR_MESSAGE `contents`.
Pointers   Each must point to as many live elements as its type or its length says, and no two
           may overlap. Null, misalignment and use before init give an error. None is kept after
           the call, but for the bytes of a table file.
Threads    There are no globals. Any thread may use an object, one thread at a time.
Each 20 ms Call receive, poll the events, then call transmit.";

fn generate(name: &str, about: &str, sources: &[&str], adjust: impl FnOnce(&mut Config)) {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let about: String = about.lines().map(|line| format!(" * {line}").trim_end().to_owned() + "\n").collect();
    let footer = "Generated from modem-ffi by `make headers`. SPDX-License-Identifier: MIT OR Apache-2.0";
    let mut config = Config {
        language: Language::C,
        header: Some(format!("/*\n{about} *\n * {footer}\n */")),
        include_guard: Some(name.to_uppercase().replace('.', "_") + "_"),
        documentation_style: DocumentationStyle::Doxy,
        style: Style::Type,
        no_includes: true,
        cpp_compat: true,
        usize_is_size_t: true,
        ..Config::default()
    };
    adjust(&mut config);

    let builder = Builder::new().with_config(config);
    let builder =
        sources.iter().fold(builder, |builder, source| builder.with_src(root.join("src").join(source)));
    let mut text = Vec::new();
    builder.generate().unwrap().write(&mut text);
    // C89 has no stdint.h, no `//` comments and no comma after an enum's last value.
    let text = String::from_utf8(text).unwrap().replace("uint8_t", "unsigned char").replace(",\n}", "\n}");
    // Only what the application supplies is declared `extern`.
    let text = text.replace("\nextern void ", "\nextern ECALL_CALLBACK void ");
    let text: String = text.lines().map(|line| tidy(line) + "\n").collect();
    let text = one_line_comments(&text);

    let path = root.join("../include").join(name);
    if std::env::var_os("WRITE_HEADERS").is_some() {
        fs::write(&path, &text).unwrap();
    }
    assert!(fs::read_to_string(&path).unwrap() == text, "{name} has drifted: run `make headers`");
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
    generate("ecall_defines.h", DEFINES, &["dropin/defines.rs"], |config| {
        let types = "Bool Tern Int8 Int16 Int32 Ord1 Ord8 Ord16 Ord32 IvsState PsapState";
        config.export.include = types.split(' ').map(String::from).collect();
        config.after_includes = Some(MACROS.into());
    });
}

#[test]
fn modemx_h() {
    let sources = ["dropin/ivs.rs", "dropin/psap.rs", "dropin/runtime.rs", "dropin/timing.rs"];
    generate("modemx.h", DROP_IN, &sources, |config| {
        config.includes = vec!["ecall_defines.h".into()];
        config.after_includes = Some(CALLBACK.into());
    });
}

#[test]
fn ecall_modem_h() {
    generate("ecall_modem.h", INSTANCES, &["api/mod.rs"], |config| {
        config.sys_includes = vec!["stddef.h".into()]
    });
}

#[test]
fn ecall_ip_h() {
    let about =
        "eCall over IP: the bodies and the procedure of RFC 8147, RTP, and eSMS. The rules of ecall_modem.h
hold, and a null string is an empty one. Firmware builds have this part only with FEATURES=ip.";
    generate("ecall_ip.h", about, &["ip/mod.rs"], |config| config.includes = vec!["ecall_modem.h".into()]);
}

#[test]
fn ecall_ctm_h() {
    let about = "eCall over CTM (TR 26.967), which was never adopted. The rules of ecall_modem.h hold.
Firmware builds have this part only with FEATURES=ctm.";
    generate("ecall_ctm.h", about, &["ctm.rs"], |config| config.includes = vec!["ecall_modem.h".into()]);
}
