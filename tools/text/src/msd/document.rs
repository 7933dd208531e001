//! An MSD as JSON. Some values stand in two forms; on input either will do, and both must agree.

use super::additional::AdditionalDocument;
use super::damage::Damage;
use super::fields::{either, look_up};
use super::locate::is_padding;
use crate::hex;
use anyhow::{Context, Result, bail, ensure};
use jiff::Timestamp;
use modem_msd::{Delta, Msd, Position, Propulsion, VehicleClass, Version};
use serde::{Deserialize, Serialize};
use serde_json::Value;

const AT_ZERO: &str = "the position is exactly 0, 0, which is what a receiver with no fix often gives";

#[derive(Serialize, Deserialize, Debug, Clone, Copy)]
#[serde(deny_unknown_fields)]
pub struct Step {
    pub latitude_delta: i16,
    pub longitude_delta: i16,
}

/// An MSD as JSON holds it. It is displayed as the card.
#[derive(Serialize, Deserialize, Debug, Clone)]
#[serde(default, deny_unknown_fields)]
#[allow(missing_docs, reason = "the fields are those of the JSON, which docs/msd.md describes")]
pub struct Document {
    pub version: u8,
    pub message_id: u8,
    pub automatic: bool,
    pub test_call: bool,
    /// Ignored on input. It stands here so that it is printed before the position.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub position_doubt: Option<String>,
    pub position_trusted: bool,
    pub vehicle_class: Option<String>,
    pub vin: String,
    pub propulsion: Vec<String>,
    pub timestamp: Option<u32>,
    pub time_utc: Option<String>,
    pub latitude_mas: Option<i32>,
    pub longitude_mas: Option<i32>,
    pub latitude_deg: Option<f64>,
    pub longitude_deg: Option<f64>,
    pub heading_deg: Option<u16>,
    pub recent_positions: [Option<Step>; 2],
    pub occupants: Option<u8>,
    pub additional: Option<AdditionalDocument>,
    // The rest is ignored on input.
    pub geo_uri: Option<String>,
    pub hex: String,
    pub warnings: Vec<String>,
}

impl Default for Document {
    fn default() -> Self {
        let blank = Msd::new(modem_msd::Vin::new(&[b'0'; 17]).expect("digits are a VIN"));
        Self { vin: String::new(), recent_positions: [None; 2], ..Self::from_msd(&blank) }
    }
}

/// To seven places, which tell any two milliarcseconds apart.
pub fn degrees(mas: i32) -> f64 {
    (f64::from(mas) / f64::from(Position::MAS_PER_DEGREE) * 1e7).round() / 1e7
}

fn coordinate(name: &str, mas: Option<i32>, degrees: Option<f64>, limit: f64) -> Result<Option<i32>> {
    if let Some(degrees) = degrees.filter(|degrees| !(-limit..=limit).contains(degrees)) {
        bail!("{name}: {degrees} is not within ±{limit} degrees");
    }
    let from_degrees = degrees.map(|degrees| (degrees * f64::from(Position::MAS_PER_DEGREE)).round() as i32);
    either(&format!("{name}_mas and {name}_deg"), mas, from_degrees)
}

/// Makes 84.0 into 84. Spreadsheets and JavaScript do not tell them apart.
fn make_whole(value: &mut Value) {
    match value {
        Value::Array(items) => items.iter_mut().for_each(make_whole),
        Value::Object(fields) => fields.values_mut().for_each(make_whole),
        _ => {
            if let Some(number) = value.as_f64().filter(|number| number.fract() == 0.0 && number.abs() < 1e15)
            {
                *value = (number as i64).into();
            }
        }
    }
}

impl Document {
    /// The error names the field that is wrong.
    pub fn from_json(text: &str) -> Result<Self> {
        // A `Value` would keep the last of two fields of one name in silence.
        match serde_json::from_str(text) {
            Ok(document) => return Ok(document),
            Err(error) if error.to_string().starts_with("duplicate field") => bail!(error),
            Err(_) => {}
        }
        let mut value = serde_json::from_str(text)?;
        make_whole(&mut value);
        serde_path_to_error::deserialize(value).map_err(|error| anyhow::anyhow!("{error}"))
    }

    /// Decodes an MSD, which padding may follow.
    pub fn of(bytes: &[u8]) -> Result<Self, modem_msd::Error> {
        let decoded = modem_msd::decode(bytes)?;
        let mut warnings: Vec<_> = decoded.warnings().map(|warning| warning.to_string()).collect();
        let rest = &bytes[decoded.length..];
        warnings.extend((!is_padding(rest)).then(|| Self::surplus(rest.len())));
        let mut document =
            Self { hex: hex::encode(&bytes[..decoded.length]), warnings, ..Self::from_msd(&decoded.msd) };
        // The bytes are sure, so the flag stays the vehicle's own.
        if document.is_at_zero() {
            document.warnings.push(AT_ZERO.into());
            document.position_doubt = Some(AT_ZERO.into());
        }
        if let Some(damage) = Damage::of(bytes) {
            document.doubt(damage.kind.to_string());
        }
        Ok(document)
    }

    pub(crate) fn surplus(count: usize) -> String {
        format!("{count} bytes after the MSD are not padding, and were passed over")
    }

    /// Notes that the bytes may not be those that the vehicle sent.
    pub(crate) fn doubt(&mut self, why: String) {
        self.position_trusted = false;
        self.position_doubt =
            Some(self.position_doubt().map_or(why.clone(), |other| format!("{other}; {why}")));
        if !self.warnings.contains(&why) {
            self.warnings.push(why);
        }
    }

    /// Why the position may be wrong, whatever the vehicle says of it. Show this before the position, and do not
    /// call the position trusted.
    pub fn position_doubt(&self) -> Option<&str> {
        self.position_doubt.as_deref()
    }

    pub(super) fn is_at_zero(&self) -> bool {
        (self.latitude_mas, self.longitude_mas) == (Some(0), Some(0))
    }

    fn from_msd(msd: &Msd) -> Self {
        let step = |delta: Delta| Step { latitude_delta: delta.latitude, longitude_delta: delta.longitude };
        Self {
            version: msd.version as u8,
            message_id: msd.message_id,
            automatic: msd.automatic,
            test_call: msd.test_call,
            position_doubt: None,
            position_trusted: msd.position_trusted,
            vehicle_class: msd.vehicle_class.map(|class| class.code().into()),
            vin: msd.vin.to_string(),
            propulsion: msd.propulsion.names().map(String::from).collect(),
            timestamp: msd.timestamp,
            time_utc: msd
                .timestamp
                .and_then(|time| Timestamp::from_second(time.into()).ok())
                .map(|time| time.to_string()),
            latitude_mas: msd.position.map(|at| at.latitude_mas),
            longitude_mas: msd.position.map(|at| at.longitude_mas),
            latitude_deg: msd.position.map(|at| degrees(at.latitude_mas)),
            longitude_deg: msd.position.map(|at| degrees(at.longitude_mas)),
            heading_deg: msd.heading,
            recent_positions: msd.recent_positions.map(|delta| delta.map(step)),
            occupants: msd.occupants,
            additional: msd.additional.as_ref().map(AdditionalDocument::of),
            geo_uri: msd
                .position
                .map(|at| format!("geo:{:.6},{:.6}", degrees(at.latitude_mas), degrees(at.longitude_mas))),
            hex: String::new(),
            warnings: Vec::new(),
        }
    }

    /// The error names the field that is wrong.
    pub fn to_msd(&self) -> Result<Msd> {
        let mut msd = Msd::new(self.vin.trim().parse()?);
        msd.version = Version::try_from(self.version)?;
        msd.message_id = self.message_id;
        msd.heading = self.heading_deg;
        msd.occupants = self.occupants;
        msd.automatic = self.automatic;
        msd.test_call = self.test_call;
        msd.position_trusted = self.position_trusted;
        let class =
            self.vehicle_class.as_deref().context("vehicle_class: an unknown class cannot be encoded")?;
        msd.vehicle_class = VehicleClass::all().nth(look_up(
            "vehicle_class",
            class,
            VehicleClass::all().map(VehicleClass::code),
        )?);
        for name in &self.propulsion {
            msd.propulsion.0 |= 1 << look_up("propulsion", name, Propulsion::NAMES.iter().copied())?;
        }

        let seconds = |text: &str| {
            let time: Timestamp =
                text.parse().with_context(|| format!("time: {text:?} is not like 2026-03-01T12:00:00Z"))?;
            u32::try_from(time.as_second())
                .with_context(|| format!("time: {text} is not between 1970 and 2106"))
        };
        msd.timestamp = either(
            "timestamp and time_utc",
            self.timestamp,
            self.time_utc.as_deref().map(seconds).transpose()?,
        )?;
        let latitude = coordinate("latitude", self.latitude_mas, self.latitude_deg, 90.0)?;
        let longitude = coordinate("longitude", self.longitude_mas, self.longitude_deg, 180.0)?;
        ensure!(
            latitude.is_some() == longitude.is_some(),
            "position: it needs both a latitude and a longitude"
        );
        msd.position = latitude
            .zip(longitude)
            .map(|(latitude_mas, longitude_mas)| Position { latitude_mas, longitude_mas });
        let delta = |step: Step| Delta { latitude: step.latitude_delta, longitude: step.longitude_delta };
        msd.recent_positions = self.recent_positions.map(|step| step.map(delta));
        msd.additional =
            self.additional.as_ref().map(|additional| additional.to_additional(msd.version)).transpose()?;
        Ok(msd)
    }
}
