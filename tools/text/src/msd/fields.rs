//! Checks on the fields of a JSON document.

use anyhow::{Context, Result, ensure};

/// One value from its two forms.
pub fn either<T: PartialEq>(names: &str, first: Option<T>, second: Option<T>) -> Result<Option<T>> {
    ensure!(
        first.is_none() || second.is_none() || first == second,
        "{names} disagree: change both, or remove one"
    );
    Ok(first.or(second))
}

/// The place of `name` among `names`, in either case.
pub fn look_up<'a>(field: &str, name: &str, names: impl Iterator<Item = &'a str>) -> Result<usize> {
    let names: Vec<_> = names.collect();
    let found = names.iter().position(|known| known.eq_ignore_ascii_case(name.trim()));
    found.with_context(|| format!("{field}: {name:?} is not one of {}", names.join(", ")))
}
