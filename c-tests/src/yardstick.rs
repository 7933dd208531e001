//! The modem beside which ours is measured.

use crate::copy::UserCopy;
use crate::{PeerIvs, PeerPsap, peer};
use modem_core::{Msd, Tables};
use modem_sim::campaign::{IvsEnd, PsapEnd};
use std::path::{Path, PathBuf};

/// The peer or the user's copy of TS 26.268, with its tables. It has one IVS and one PSAP at a time.
pub struct Yardstick {
    table_file: Vec<u8>,
    /// With the download that it was built from.
    copy: Option<(UserCopy, PathBuf)>,
}

impl Yardstick {
    /// The peer.
    pub fn peer() -> Self {
        Self { table_file: peer::table_file().into(), copy: None }
    }

    /// The copy that `measure.sh` has built from `download` into `folder`. Panics if called twice.
    pub fn load(download: &Path, folder: &Path) -> Result<Self, String> {
        let path = folder.join("ecall.tables");
        let table_file = std::fs::read(&path).map_err(|error| format!("{}: {error}", path.display()))?;
        Tables::from_file(&table_file).map_err(|error| format!("{}: {error}", path.display()))?;
        let copy = UserCopy::load(&folder.join("copy.so"))
            .map_err(|error| format!("your copy cannot be loaded: {error}"))?;
        Ok(Self { table_file, copy: Some((copy, download.into())) })
    }

    /// Whether it is the peer, whose inner functions can be called and for which our targets were set.
    pub fn is_peer(&self) -> bool {
        self.copy.is_none()
    }

    /// What a report calls it.
    pub fn name(&self) -> &'static str {
        if self.is_peer() { "the peer" } else { "your copy" }
    }

    /// The line with which a report on the user's copy begins.
    pub fn label(&self) -> Option<String> {
        let (_, download) = self.copy.as_ref()?;
        Some(format!(
            "Measured against your copy, REF={}. Our ends have its tables, checksum {:07x}.",
            download.display(),
            self.tables().checksum()
        ))
    }

    /// The tables with which our ends understand it. Each call checks them, so keep it out of timed work.
    pub fn tables(&self) -> Tables<'_> {
        Tables::from_file(&self.table_file).expect("they are the peer's, or were checked on loading")
    }

    /// Its IVS, reset and given `msd`.
    pub fn ivs(&self, msd: &Msd, pushes: bool) -> Box<dyn IvsEnd + '_> {
        if let Some((copy, _)) = &self.copy {
            return Box::new(copy.ivs(msd, pushes));
        }
        let mut ivs = PeerIvs::new(msd);
        if pushes {
            ivs.push();
        }
        Box::new(ivs)
    }

    /// Its PSAP, reset.
    pub fn psap(&self, pulls: bool) -> Box<dyn PsapEnd + '_> {
        if let Some((copy, _)) = &self.copy {
            return Box::new(copy.psap(pulls));
        }
        let mut psap = PeerPsap::new();
        if pulls {
            psap.request();
        }
        Box::new(psap)
    }
}
