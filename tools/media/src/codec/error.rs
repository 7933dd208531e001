//! Why a codec, or a line through one, cannot be set up.

use std::fmt;

use super::kinds::Codec;

/// Packages of Debian 12 that have another name in Debian 13.
const RENAMED: [(&str, &str); 2] = [("libosmocodec0", "libosmocodec4"), ("libspandsp2", "libspandsp2t64")];

/// Why a codec, or a line through one, cannot be set up.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Error {
    /// No codec has this name.
    UnknownCodec(String),
    /// A codec's library could not be loaded.
    Library {
        /// The Debian package that has it.
        package: &'static str,
        /// What the loader said.
        reason: String,
    },
    /// A setting is out of range.
    Invalid {
        /// The setting's name.
        field: &'static str,
        /// What it must be, and what it was.
        reason: String,
    },
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::UnknownCodec(name) => {
                let names: Vec<_> = Codec::all().iter().map(Codec::to_string).collect();
                write!(f, "unknown codec {name:?}; choose one of {}", names.join(", "))
            }
            Self::Library { package, reason } => {
                write!(f, "a library is missing ({reason}); install it with `apt-get install {package}`")?;
                let renamed = RENAMED.iter().find(|(old, _)| old == package);
                renamed.map_or(Ok(()), |(_, new)| write!(f, ", or on Debian 13 `apt-get install {new}`"))
            }
            Self::Invalid { field, reason } => write!(f, "{field} {reason}"),
        }
    }
}

impl std::error::Error for Error {}
