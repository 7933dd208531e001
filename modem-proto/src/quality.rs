//! What an end has learnt about the line, for its host's log.

use modem_core::{Heard, Reception, SyncCheck};

/// The line as this end hears it. A figure is `None` until it is known.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct LineQuality {
    /// The level of the other end's latest preamble, in dB against the level at which we send ours.
    pub level_db: Option<i8>,
    /// Whether the line negates every sample, as last seen.
    pub inverted: Option<bool>,
    /// PSAP: the redundancy versions, 1 to 8, that the latest MSD needed of the transmission that brought it.
    pub versions: Option<u8>,
    /// PSAP: the sync fragments that it has looked for, over all transmissions.
    pub sync_checks: Option<u16>,
    /// PSAP: those of them that it did not find.
    pub failed_sync_checks: Option<u16>,
}

/// What either end keeps of the other's signal.
#[derive(Clone, Copy)]
pub(crate) struct Signal {
    level: Option<u16>,
    inverted: Option<bool>,
}

impl Signal {
    pub(crate) const UNHEARD: Self = Self { level: None, inverted: None };

    pub(crate) fn of(heard: &Heard) -> Self {
        Self { level: Some(heard.level), inverted: Some(heard.inverted) }
    }

    pub(crate) fn quality(self) -> LineQuality {
        LineQuality { level_db: self.level.map(decibels), inverted: self.inverted, ..LineQuality::default() }
    }
}

/// What a PSAP keeps of the uplink.
pub(crate) struct Uplink {
    pub signal: Signal,
    /// That of the transmission's sync frame, which may yet turn out to be our own echo.
    sync_level: Option<u16>,
    versions: Option<u8>,
    checks: u16,
    failed_checks: u16,
}

impl Uplink {
    pub(crate) const UNHEARD: Self =
        Self { signal: Signal::UNHEARD, sync_level: None, versions: None, checks: 0, failed_checks: 0 };

    pub(crate) fn note(&mut self, reception: &Reception) {
        let Some(position) = reception.position else { return };
        if reception.synced || reception.recovered {
            self.sync_level = reception.heard.filter(|_| reception.synced).map(|heard| heard.level);
        }
        let has_failed = reception.check == Some(SyncCheck::Failed);
        self.checks = self.checks.saturating_add(reception.check.is_some().into());
        self.failed_checks = self.failed_checks.saturating_add(has_failed.into());
        if reception.msd.is_some() {
            self.versions = Some(position.version.saturating_add(1));
        }
        if reception.msd.is_some() || (reception.check.is_some() && !has_failed) {
            self.signal =
                Signal { level: self.sync_level.or(self.signal.level), inverted: Some(position.inverted) };
        }
    }

    pub(crate) fn quality(&self) -> LineQuality {
        LineQuality {
            versions: self.versions,
            sync_checks: Some(self.checks),
            failed_sync_checks: Some(self.failed_checks),
            ..self.signal.quality()
        }
    }
}

/// The nearest whole number of dB from [`Heard::SENT_LEVEL`] to `level`.
fn decibels(level: u16) -> i8 {
    /// 1 dB and half a dB down, times 2^16.
    const STEP: u64 = 58_409;
    const HALF_STEP: u64 = 61_870;
    /// A hundred times the level sent, which no `u16` reaches.
    const TOP_DB: i8 = 40;

    let level = u64::from(level.max(1)) << 16;
    let mut db = TOP_DB;
    let mut least = 100 * u64::from(Heard::SENT_LEVEL) * HALF_STEP;
    while level < least {
        db -= 1;
        least = (least * STEP) >> 16;
    }
    db
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_level_has_its_nearest_decibel() {
        for level in 0..=u16::MAX {
            let exact = 20.0 * (f64::from(level.max(1)) / f64::from(Heard::SENT_LEVEL)).log10();
            assert!((f64::from(decibels(level)) - exact).abs() < 0.51, "{level}");
        }
    }
}
