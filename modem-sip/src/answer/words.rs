//! A call in words that any phone can show.

use super::urn::Urn;
use crate::events::Party;
use modem_ip::ims;
use modem_text::msd::Document;
use serde_json::Value;

/// The parts of a civic address (RFC 5139) that help to find a crash, in the order in which they are written.
const CIVIC: [&str; 5] = ["RD", "HNO", "PC", "A3", "country"];
const MAX_ADDRESS_CHARS: usize = 80;

pub struct Words<'a> {
    party: &'a Party,
    urn: &'a str,
    msd: Option<Document>,
}

fn coordinates(latitude: f64, longitude: f64) -> String {
    let part = |degrees: f64, sides: [char; 2]| {
        format!("{:.5} {}", degrees.abs(), sides[usize::from(degrees < 0.0)])
    };
    format!("{} {}", part(latitude, ['N', 'S']), part(longitude, ['E', 'W']))
}

/// A place of the event's `location`.
fn place(place: &Value) -> Option<String> {
    let point = |at: &Value| Some(coordinates(at["latitude_deg"].as_f64()?, at["longitude_deg"].as_f64()?));
    let reach =
        ["radius_m", "semi_major_axis_m", "outer_radius_m"].iter().find_map(|name| place[name].as_f64());
    let address = CIVIC.iter().filter_map(|name| place["civic"][name].as_str()).collect::<Vec<_>>().join(" ");
    // It will stand between quotes.
    let is_plain = |c: &char| c.is_alphanumeric() || " .-/".contains(*c);
    let address: String = address.chars().filter(is_plain).take(MAX_ADDRESS_CHARS).collect();
    match (point(place), reach) {
        (Some(centre), Some(metres)) if metres < 1e8 => Some(format!("within {metres:.0} m of {centre}")),
        (Some(centre), None) => Some(centre),
        _ if !address.is_empty() => Some(address),
        _ => point(&place["points"][0]).map(|corner| format!("an area with a corner at {corner}")),
    }
}

impl<'a> Words<'a> {
    pub fn new(party: &'a Party, urn: &'a Urn, msd: Option<&[u8]>) -> Self {
        Self { party, urn: urn.for_desk(msd), msd: msd.and_then(|msd| Document::of(msd).ok()) }
    }

    /// For From's display name. It has no quote or backslash.
    pub fn name(&self) -> String {
        let position = self.vehicles_position().or(self.networks_position());
        format!("{}, {}, {}", self.kind(), self.caller(), position.as_deref().unwrap_or("no position yet"))
    }

    pub fn subject(&self) -> String {
        self.name() + &self.msd.as_ref().map(|msd| format!(", VIN {}", msd.vin)).unwrap_or_default()
    }

    /// For a MESSAGE: all that the MSD says, or else the network's position.
    pub fn text(&self) -> String {
        let rows = self.msd.iter().flat_map(Document::rows).map(|(label, text)| format!("{label}: {text}"));
        let lines = [format!("{}, {}", self.kind(), self.caller())].into_iter().chain(rows);
        lines.chain(self.networks_position()).collect::<Vec<_>>().join("\r\n")
    }

    fn kind(&self) -> String {
        let is_automatic = self.msd.as_ref().map(|msd| msd.automatic);
        let kind = match (self.urn, is_automatic) {
            _ if self.party.test == Some(true) => "TEST call",
            (_, Some(true)) | (ims::AUTOMATIC_URN, None) => "Automatic eCall",
            (_, Some(false)) | (ims::MANUAL_URN, None) => "Manual eCall",
            _ => "Emergency call",
        };
        if self.party.call_back { format!("CALL-BACK: {kind}") } else { kind.into() }
    }

    fn caller(&self) -> String {
        let imei = || self.party.imei.as_ref().map(|imei| format!("no number, IMEI {imei}"));
        self.party.number.clone().or_else(imei).unwrap_or("no number".into())
    }

    /// A doubt comes first, since a phone may cut the end off.
    fn vehicles_position(&self) -> Option<String> {
        let msd = self.msd.as_ref()?;
        let doubt = if msd.position_trusted && msd.position_doubt().is_none() { "" } else { "NOT TRUSTED " };
        Some(format!("{doubt}{}", coordinates(msd.latitude_deg?, msd.longitude_deg?)))
    }

    fn networks_position(&self) -> Option<String> {
        let places = self.party.location.as_ref()?["places"].as_array()?;
        places.iter().find_map(place).map(|place| format!("network says {place}"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use modem_msd::{Msd, Position};
    use serde_json::json;

    #[test]
    fn a_name_has_the_kind_the_number_and_the_best_position() {
        let mut msd = Msd::new("ZZZEXAMPLE0000112".parse().unwrap());
        msd.position = Some(Position { latitude_mas: -120_600_000, longitude_mas: 41_040_000 });
        msd.automatic = true;
        msd.position_trusted = false;
        let msd = msd.encode().unwrap();
        let urn = Urn::named(Some(ims::MANUAL_URN.into()));
        let mut party = Party { number: Some("+9991".into()), ..Party::default() };
        assert_eq!(Words::new(&party, &urn, None).name(), "Manual eCall, +9991, no position yet");

        party.location =
            Some(json!({"places": [{"latitude_deg": 1.5, "longitude_deg": -2.0, "radius_m": 80.0}]}));
        let words = Words::new(&party, &urn, Some(&msd));
        assert_eq!(words.name(), "Automatic eCall, +9991, NOT TRUSTED 33.50000 S 11.40000 E");
        assert!(words.text().contains("VIN: ZZZEXAMPLE0000112\r\n"));
        assert!(words.text().ends_with("\r\nnetwork says within 80 m of 1.50000 N 2.00000 W"));

        let mut zero = modem_msd::decode(&msd).unwrap().msd;
        zero.position = Some(Position { latitude_mas: 0, longitude_mas: 0 });
        zero.position_trusted = true;
        assert!(Words::new(&party, &urn, Some(&zero.encode().unwrap())).name().contains("NOT TRUSTED 0.0"));

        let location = Some(json!({"places": [{"civic": {"RD": "A\" <sip:x>\r\n\\", "A3": "Ört"}}]}));
        let party = Party { test: Some(true), imei: Some("004".into()), location, ..Party::default() };
        assert_eq!(
            Words::new(&party, &urn, None).name(),
            "TEST call, no number, IMEI 004, network says A sipx Ört"
        );
    }
}
