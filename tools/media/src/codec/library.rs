//! Codec libraries, loaded at run time so that nothing has to be installed to build.
#![allow(unsafe_code)]

use super::error::Error;
use libloading::Library;
use std::ffi::c_void;
use std::mem::ManuallyDrop;
use std::ptr::NonNull;
use std::sync::LazyLock;

/// G.722, G.726 and a gateway's concealment.
pub(crate) const SPANDSP: Source = Source { name: "spandsp", versions: &[2], package: "libspandsp2" };

/// What was looked up in a library, on first use.
pub(crate) type Loaded<T> = LazyLock<Result<T, Error>>;

/// Looks up a library's functions, as a [`Loaded`] tuple.
macro_rules! api {
    ($source:expr, $($symbol:literal),+) => {
        std::sync::LazyLock::new(|| {
            // SAFETY: the types are those of the libraries' headers.
            $source.load(|library| unsafe { Ok(($(*library.get($symbol)?),+)) })
        })
    };
}
pub(crate) use api;

/// A shared library, and the Debian package that has it.
pub(crate) struct Source {
    pub name: &'static str,
    /// Of its binary interface, as in its file's name, the newest first. Add one only after comparing what we use of it.
    pub versions: &'static [u8],
    pub package: &'static str,
}

impl Source {
    /// Loads the library for good, and lets `bind` look up its functions.
    pub(crate) fn load<T>(
        &self,
        bind: impl Fn(&Library) -> Result<T, libloading::Error>,
    ) -> Result<T, Error> {
        self.search(|file| {
            // SAFETY: these libraries set up only their own state when they are loaded.
            unsafe { Library::new(file) }.and_then(|library| bind(&ManuallyDrop::new(library)))
        })
    }

    /// What `open` makes of the first file that it accepts.
    fn search<T, E: ToString>(&self, open: impl Fn(&str) -> Result<T, E>) -> Result<T, Error> {
        let mut reasons = Vec::new();
        for file in self.files() {
            match open(&file) {
                Ok(api) => return Ok(api),
                Err(error) => reasons.push(error.to_string()),
            }
        }
        Err(self.error(reasons.join("; ")))
    }

    /// The names that it may have on this system.
    pub(crate) fn files(&self) -> Vec<String> {
        let name = self.name;
        let of_version = |version| {
            if cfg!(target_os = "macos") {
                vec![
                    format!("lib{name}.{version}.dylib"),
                    format!("/opt/homebrew/lib/lib{name}.{version}.dylib"),
                ]
            } else if cfg!(windows) {
                vec![format!("lib{name}-{version}.dll")]
            } else {
                vec![format!("lib{name}.so.{version}")]
            }
        };
        self.versions.iter().flat_map(of_version).collect()
    }

    /// Takes charge of what one of the library's init functions returned.
    pub(crate) fn own<R>(&self, memory: *mut c_void, exit: Exit<R>) -> Result<State<R>, Error> {
        NonNull::new(memory)
            .map(|memory| State(memory, exit))
            .ok_or_else(|| self.error("out of memory".into()))
    }

    pub(crate) fn error(&self, reason: String) -> Error {
        Error::Library { package: self.package, reason }
    }
}

/// Frees a state. Some libraries return a status, which says nothing of use.
pub(crate) type Exit<R = ()> = unsafe extern "C" fn(*mut c_void) -> R;

/// An encoder's or a decoder's memory, with the function that frees it.
#[derive(Debug)]
pub(crate) struct State<R = ()>(NonNull<c_void>, Exit<R>);

impl<R> State<R> {
    pub(crate) fn pointer(&mut self) -> *mut c_void {
        self.0.as_ptr()
    }
}

// SAFETY: the memory has one owner, and the libraries tie nothing to a thread.
unsafe impl<R> Send for State<R> {}

impl<R> Drop for State<R> {
    fn drop(&mut self) {
        // SAFETY: the pointer came from the matching init function and is not used again.
        unsafe { (self.1)(self.0.as_ptr()) };
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_missing_library_says_how_to_install_it() {
        let source = super::Source { name: "absent", versions: &[0], package: "libabsent0" };
        let message = source.load(|_| Ok(())).unwrap_err().to_string();
        assert!(message.contains("apt-get install libabsent0"), "{message}");
    }

    #[test]
    fn each_version_is_tried_in_turn() {
        let source = super::Source { name: "codec", versions: &[4, 0], package: "libcodec0" };
        let among = |installed: &[char]| {
            source.search(|file| file.chars().find(|c| installed.contains(c)).ok_or(format!("no {file}")))
        };
        assert_eq!([among(&['0', '4']), among(&['4']), among(&['0'])], [Ok('4'), Ok('4'), Ok('0')]);
        let message = among(&['5']).unwrap_err().to_string();
        assert!(source.files().iter().all(|file| message.contains(file)), "{message}");
    }
}
