//! The version, and the lists of names in `src/languages`, against what they stand for.
#![allow(unsafe_code, reason = "it calls the C interface")]

use modem_ffi::api::procedure::{EcallProcedure, ecall_procedure_init};
use modem_ffi::languages::{layout, names, settings, version};
use std::ffi::{CStr, CString, c_char};
use std::mem::MaybeUninit;

const MODEM: &str = include_str!("../../include/ecall_modem.h");
const HEADERS: &[&str] = &[
    MODEM,
    #[cfg(feature = "ctm")]
    include_str!("../../include/ecall_ctm.h"),
    #[cfg(feature = "ip")]
    include_str!("../../include/ecall_ip.h"),
];

fn lines() -> impl Iterator<Item = &'static str> {
    HEADERS.iter().flat_map(|header| header.lines())
}

fn c(text: &str) -> CString {
    CString::new(text).unwrap()
}

fn text(pointer: *const c_char) -> &'static str {
    // SAFETY: every name is a static C string.
    unsafe { CStr::from_ptr(pointer) }.to_str().unwrap()
}

#[test]
fn the_version_is_cargos() {
    let major = version::ECALL_VERSION_MAJOR;
    let minor = version::ECALL_VERSION_MINOR;
    let patch = version::ECALL_VERSION_PATCH;
    assert_eq!(format!("{major}.{minor}.{patch}"), env!("CARGO_PKG_VERSION"), "change languages/version.rs");
    assert_eq!(text(version::ecall_version_text()), env!("CARGO_PKG_VERSION"));
}

#[test]
fn every_struct_has_a_size() {
    let structs: Vec<_> = lines().filter_map(|line| line.strip_prefix("} ")?.strip_suffix(';')).collect();
    assert!(structs.contains(&"EcallPsap"));
    for name in structs {
        // SAFETY: it is given a C string.
        let size = unsafe { layout::ecall_layout_size(c(name).as_ptr()) };
        assert!(size > 0, "add {name} to languages/layout.rs");
    }
}

#[test]
fn every_constant_has_its_name() {
    let is_quantity = |name: &str| ["_VERSION_", "_BYTES", "_SAMPLES"].iter().any(|word| name.contains(word));
    let constants: Vec<_> = lines()
        .filter_map(|line| line.strip_prefix("#define ")?.split_once(' '))
        .filter(|(name, _)| !is_quantity(name))
        .collect();
    assert!(constants.contains(&("ECALL_OK", "0")));
    for (name, value) in constants {
        let value = value.trim_matches(['(', ')']).parse().unwrap();
        let family: String = name.split_inclusive('_').take(2).collect();
        // SAFETY: it is given a C string.
        let found = text(unsafe { names::ecall_name_constant(c(&family).as_ptr(), value) });
        assert_eq!(found, name, "add it to languages/names.rs");
        match family.as_str() {
            "ECALL_OK" | "ECALL_ERROR_" => assert_eq!(text(names::ecall_name_error(value)), name),
            "ECALL_IVS_" | "ECALL_PSAP_" | "ECALL_VEHICLE_" | "ECALL_CENTRE_" => {
                assert_eq!(text(names::ecall_name_event(value)), name)
            }
            _ => {}
        }
    }
}

#[test]
fn every_event_of_the_drop_in_has_its_name() {
    for family in ["IVSEVENT_", "PSAPEVENT_"] {
        let words = include_str!("../../include/modemx.h").lines().map(|line| line.trim_matches([' ', ',']));
        let events: Vec<_> = words.filter(|word| word.starts_with(family)).collect();
        assert!(!events.is_empty());
        for (value, name) in (0..).zip(events) {
            // SAFETY: it is given a C string.
            assert_eq!(text(unsafe { names::ecall_name_constant(c(family).as_ptr(), value) }), name);
        }
    }
}

#[test]
fn every_setting_has_its_name() {
    let body = MODEM.split_once("} EcallProcedure;").unwrap().0.rsplit_once("size_t size;").unwrap().1;
    let fields: Vec<_> = body.lines().filter_map(|line| line.strip_suffix(';')?.rsplit(' ').next()).collect();
    assert!(fields.contains(&"t10"));
    let mut procedure = MaybeUninit::<EcallProcedure>::uninit();
    // SAFETY: they are given a whole struct and C strings.
    unsafe {
        assert_eq!(ecall_procedure_init(procedure.as_mut_ptr(), size_of::<EcallProcedure>()), 0);
        for (value, name) in (1..).zip(&fields) {
            assert_eq!(
                settings::ecall_setting_set(procedure.as_mut_ptr(), c(name).as_ptr(), value),
                0,
                "{name}"
            );
        }
        for (value, name) in (1..).zip(&fields) {
            assert_eq!(settings::ecall_setting_get(procedure.as_ptr(), c(name).as_ptr()), value, "{name}");
        }
    }
}
