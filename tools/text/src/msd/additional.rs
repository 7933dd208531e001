//! An MSD's additional data as JSON.

use super::fields::{either, look_up};
use crate::hex;
use anyhow::{Context, Result, bail, ensure};
use modem_msd::{
    Additional, CRASH_TYPES, Content, DIAGNOSTICS, Datum, EraGlonass, EuroNcap, Flags, Impact, Version,
};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

const DATUMS: [(Datum, &str); 2] = [(Datum::Wgs84, "wgs84"), (Datum::Pz90, "pz90")];

/// The booleans that are reported, by name.
type Named = BTreeMap<String, bool>;

#[derive(Serialize, Deserialize, Debug, Clone, Default)]
#[serde(default, deny_unknown_fields)]
pub struct EraDocument {
    pub severity: Option<u16>,
    pub diagnostics: Option<Named>,
    pub crash: Option<Named>,
    pub datum: Option<String>,
}

#[derive(Serialize, Deserialize, Debug, Clone)]
#[serde(deny_unknown_fields)]
pub struct NcapDocument {
    pub impact: Option<String>,
    pub rollover: Option<bool>,
    pub range_limit: u8,
    pub delta_v_x: i16,
    pub delta_v_y: i16,
}

/// Additional data: its bytes, and their meaning if we know the OID.
#[derive(Serialize, Deserialize, Debug, Clone, Default)]
#[serde(default, deny_unknown_fields)]
#[allow(missing_docs, reason = "the fields are those of the JSON, which docs/msd.md describes")]
pub struct AdditionalDocument {
    pub oid: Option<String>,
    pub data_hex: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub era_glonass: Option<EraDocument>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub euro_ncap: Option<NcapDocument>,
}

fn name_of<T: PartialEq>(value: Option<T>, names: &[(T, &str)]) -> Option<String> {
    names.iter().find(|named| Some(&named.0) == value.as_ref()).map(|named| named.1.into())
}

fn value_of<T: Copy>(field: &str, name: Option<&String>, names: &[(T, &str)]) -> Result<Option<T>> {
    name.map(|name| Ok(names[look_up(field, name, names.iter().map(|named| named.1))?].0)).transpose()
}

fn named(flags: Flags, names: &[&str]) -> Named {
    let reported = names.iter().enumerate().filter(|(bit, _)| flags.present >> bit & 1 == 1);
    reported.map(|(bit, &name)| (name.into(), flags.values >> bit & 1 == 1)).collect()
}

fn flags(field: &str, named: &Named, names: &[&str]) -> Result<Flags> {
    named.iter().try_fold(Flags::default(), |flags, (name, &value)| {
        let bit = look_up(field, name, names.iter().copied())?;
        Ok(Flags { present: flags.present | 1 << bit, values: flags.values | u32::from(value) << bit })
    })
}

impl AdditionalDocument {
    pub(super) fn of(additional: &Additional) -> Self {
        let oid = Some(additional.oid().to_string());
        let data_hex = Some(hex::encode(additional.data()));
        let mut document = Self { oid, data_hex, ..Self::default() };
        match additional.content() {
            Ok(Content::EraGlonass(era)) => {
                document.era_glonass = Some(EraDocument {
                    severity: era.severity,
                    diagnostics: era.diagnostics.map(|flags| named(flags, DIAGNOSTICS)),
                    crash: era.crash.map(|flags| named(flags, CRASH_TYPES)),
                    datum: name_of(era.datum, &DATUMS),
                });
            }
            Ok(Content::EuroNcap(EuroNcap {
                impact,
                rollover,
                range_limit,
                delta_v: [delta_v_x, delta_v_y],
                ..
            })) => {
                document.euro_ncap = Some(NcapDocument {
                    impact: name_of(impact, Impact::ALL),
                    rollover,
                    range_limit,
                    delta_v_x,
                    delta_v_y,
                });
            }
            _ => {}
        }
        document
    }

    pub(super) fn to_additional(&self, version: Version) -> Result<Additional> {
        let raw = |data: &String| {
            let oid = self.oid.as_deref().context("additional: data_hex needs an oid")?.parse()?;
            anyhow::Ok(Additional::new(oid, &hex::decode(data).context("additional: data_hex")?)?)
        };
        let raw = self.data_hex.as_ref().map(raw).transpose()?;
        let structured = self.structured(version)?;
        // Equal meanings may have different bytes, and then the given bytes are kept.
        let [of_raw, of_structured] = [&raw, &structured].map(|form| form.as_ref().map(Additional::content));
        either("additional: data_hex and its fields", of_raw, of_structured)?;
        match raw.or(structured) {
            Some(additional) => Ok(additional),
            None => bail!("additional: it needs data_hex, era_glonass or euro_ncap"),
        }
    }

    fn structured(&self, version: Version) -> Result<Option<Additional>> {
        ensure!(
            self.era_glonass.is_none() || self.euro_ncap.is_none(),
            "additional: an MSD has room for one kind only"
        );
        if let Some(document) = &self.era_glonass {
            let mut era = EraGlonass::default();
            era.severity = document.severity;
            era.diagnostics = document
                .diagnostics
                .as_ref()
                .map(|named| flags("diagnostics", named, DIAGNOSTICS))
                .transpose()?;
            era.crash =
                document.crash.as_ref().map(|named| flags("crash", named, CRASH_TYPES)).transpose()?;
            era.datum = value_of("datum", document.datum.as_ref(), &DATUMS)?;
            // Beside data_hex, which decides the OID, only the meaning counts.
            return Ok(Some(era.encode(if self.data_hex.is_some() { Version::V2 } else { version })?));
        }
        let Some(document) = &self.euro_ncap else { return Ok(None) };
        let mut ncap = EuroNcap::new(document.range_limit, [document.delta_v_x, document.delta_v_y]);
        ncap.impact = value_of("impact", document.impact.as_ref(), Impact::ALL)?;
        ncap.rollover = document.rollover;
        Ok(Some(ncap.encode()?))
    }
}
