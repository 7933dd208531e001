//! The flags of `ecall msd encode`.

use jiff::Timestamp;
use modem_text::msd::{AdditionalDocument, Document};

#[derive(clap::Args)]
pub struct Flags {
    /// The vehicle identification number: 17 characters
    #[arg(long)]
    vin: Option<String>,
    /// Degrees, south negative
    #[arg(long, visible_alias = "lat", value_name = "DEGREES", allow_negative_numbers = true)]
    latitude: Option<f64>,
    /// Degrees, west negative
    #[arg(long, visible_alias = "lon", value_name = "DEGREES", allow_negative_numbers = true)]
    longitude: Option<f64>,
    /// The position is within 150 m with 95% confidence
    #[arg(long)]
    trusted: bool,
    /// Degrees clockwise from north, rounded down to even
    #[arg(long, value_name = "DEGREES")]
    heading: Option<u16>,
    /// The time of the incident: `now`, seconds since 1970, or as in 2026-03-01T12:00:00Z
    #[arg(long)]
    time: Option<String>,
    /// The vehicle called by itself [default: manual]
    #[arg(long)]
    automatic: bool,
    /// Mark it as a test [default: an emergency]
    #[arg(long)]
    test: bool,
    /// The vehicle's class, such as N1 or L3e [default: M1]
    #[arg(long)]
    class: Option<String>,
    /// Any of gasoline, diesel, cng, lpg, electric, hydrogen and other
    #[arg(long, value_name = "LIST", value_delimiter = ',')]
    propulsion: Option<Vec<String>>,
    /// People on board
    #[arg(long, value_name = "N")]
    occupants: Option<u8>,
    /// The MSD's number within its call [default: 1]
    #[arg(long, value_name = "N")]
    message_id: Option<u8>,
    /// The MSD's format version: 1, 2 or 3 [default: 3]
    #[arg(long, value_name = "N")]
    msd_version: Option<u8>,
    /// The OID of additional data, such as 8.1
    #[arg(long, requires = "data")]
    oid: Option<String>,
    /// Additional data
    #[arg(long, value_name = "HEX", requires = "oid")]
    data: Option<String>,
}

fn set<T: Clone>(field: &mut T, value: &Option<T>) {
    if let Some(value) = value {
        field.clone_from(value);
    }
}

impl Flags {
    pub fn apply(&self, document: &mut Document) {
        set(&mut document.vin, &self.vin);
        set(&mut document.propulsion, &self.propulsion);
        set(&mut document.message_id, &self.message_id);
        set(&mut document.version, &self.msd_version);
        document.vehicle_class = self.class.clone().or(document.vehicle_class.take());
        document.heading_deg = self.heading.or(document.heading_deg);
        document.occupants = self.occupants.or(document.occupants);
        document.position_trusted |= self.trusted;
        document.automatic |= self.automatic;
        document.test_call |= self.test;
        if self.latitude.is_some() {
            document.latitude_mas = None;
            document.latitude_deg = self.latitude;
        }
        if self.longitude.is_some() {
            document.longitude_mas = None;
            document.longitude_deg = self.longitude;
        }
        if let Some(time) = &self.time {
            document.timestamp = time.parse().ok();
            let text = if time == "now" { Timestamp::now().to_string() } else { time.clone() };
            document.time_utc = document.timestamp.is_none().then_some(text);
        }
        if self.oid.is_some() {
            document.additional = Some(AdditionalDocument {
                oid: self.oid.clone(),
                data_hex: self.data.clone(),
                ..Default::default()
            });
        }
    }
}
