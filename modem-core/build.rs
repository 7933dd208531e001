//! Builds in the table file that `ECALL_TABLES` names, if any.

use std::env;
use std::path::PathBuf;

fn main() {
    println!("cargo::rerun-if-env-changed=ECALL_TABLES");
    println!("cargo::rustc-check-cfg=cfg(own_tables)");
    let Some(name) = env::var_os("ECALL_TABLES").filter(|name| !name.is_empty()) else { return };
    // Cargo runs us in the package's folder, but the user wrote the path in theirs.
    let path = PathBuf::from(env::var_os("PWD").unwrap_or_default()).join(name);
    if !path.is_file() {
        println!("cargo::error=ECALL_TABLES names {}, which is not a file", path.display());
    }
    println!("cargo::rerun-if-changed={}", path.display());
    println!("cargo::rustc-env=ECALL_TABLES_PATH={}", path.display());
    println!("cargo::rustc-cfg=own_tables");
}
