//! Chooses how the drop-in refers to the application's callbacks: see `src/dropin/callback.rs`.

use std::env::var;

/// Where `global_asm!` is stable in the oldest Rust that we support.
const WITH_ASSEMBLY: [&str; 8] =
    ["x86", "x86_64", "arm", "aarch64", "riscv32", "riscv64", "loongarch64", "s390x"];
const WITH_ELF: [&str; 7] = ["linux", "android", "freebsd", "netbsd", "openbsd", "nto", "none"];

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    println!(r#"cargo::rustc-check-cfg=cfg(linked_callbacks, values("strong", "weak", "none"))"#);
    let is_among = |name, values: &[&str]| var(name).is_ok_and(|value| values.contains(&value.as_str()));
    let linkage = if var("CARGO_FEATURE_OPTIONAL_CALLBACKS").is_err() {
        "strong"
    } else if is_among("CARGO_CFG_TARGET_ARCH", &WITH_ASSEMBLY) && is_among("CARGO_CFG_TARGET_OS", &WITH_ELF)
    {
        "weak"
    } else {
        "none"
    };
    println!(r#"cargo::rustc-cfg=linked_callbacks="{linkage}""#);
}
