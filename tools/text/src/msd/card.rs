//! An MSD in words, for an operator.

use super::additional::AdditionalDocument;
use super::document::{Document, degrees};
use modem_msd::VehicleClass;
use std::collections::BTreeMap;
use std::fmt;

fn place(latitude_mas: i32, longitude_mas: i32) -> String {
    let part =
        |mas: i32, sides: [char; 2]| format!("{:.6}° {}", degrees(mas).abs(), sides[usize::from(mas < 0)]);
    format!("{}, {}", part(latitude_mas, ['N', 'S']), part(longitude_mas, ['E', 'W']))
}

fn heading(degrees: u16) -> String {
    format!(
        "{degrees}° ({})",
        ["N", "NE", "E", "SE", "S", "SW", "W", "NW"][usize::from(degrees + 22) / 45 % 8]
    )
}

fn fuel(name: &str) -> &str {
    match name {
        "cng" => "compressed natural gas",
        "lpg" => "liquid propane gas",
        other => other,
    }
}

fn those_set(named: &BTreeMap<String, bool>) -> String {
    let names: Vec<_> =
        named.iter().filter(|entry| *entry.1).map(|entry| entry.0.replace('_', " ")).collect();
    if names.is_empty() { "none".into() } else { names.join(", ") }
}

impl AdditionalDocument {
    fn rows(&self) -> Vec<(&'static str, String)> {
        let mut rows = Vec::new();
        if let Some(era) = &self.era_glonass {
            rows.extend(era.crash.as_ref().map(|crash| ("Crash", those_set(crash))));
            rows.extend(
                era.severity
                    .map(|severity| ("Severity", format!("ASI15 {:.2}", f64::from(severity) / 100.0))),
            );
            rows.extend(era.diagnostics.as_ref().map(|faults| ("Faults", those_set(faults))));
            rows.extend(
                era.datum.as_ref().filter(|&datum| datum == "pz90").map(|_| ("Datum", "PZ-90".into())),
            );
        }
        if let Some(ncap) = &self.euro_ncap {
            rows.push(("Impact", ncap.impact.as_deref().unwrap_or("unknown").replace('_', " ")));
            rows.extend(ncap.rollover.map(|rolled| ("Rollover", if rolled { "YES" } else { "no" }.into())));
            rows.push((
                "Delta-V",
                format!("x {}, y {} (range limit {})", ncap.delta_v_x, ncap.delta_v_y, ncap.range_limit),
            ));
        }
        rows.extend(
            self.oid
                .as_ref()
                .zip(self.data_hex.as_ref())
                .map(|(oid, data)| ("Additional", format!("OID {oid}: {data}"))),
        );
        rows
    }
}

impl Document {
    /// The card's labels and texts.
    pub fn rows(&self) -> Vec<(&'static str, String)> {
        let known = |text: Option<String>| text.unwrap_or_else(|| "unknown".into());
        let kind = if self.test_call { "TEST" } else { "EMERGENCY" };
        let how = if self.automatic { "automatic" } else { "manual" };
        let mut rows = vec![(
            "Call",
            format!("{kind}, {how} (message {}, MSD version {})", self.message_id, self.version),
        )];
        rows.push((
            "Time",
            known(self.time_utc.as_ref().map(|time| time.replace('T', " ").replace('Z', " UTC"))),
        ));

        let position = self.latitude_mas.zip(self.longitude_mas);
        let doubt = self.position_doubt();
        rows.extend(doubt.map(|doubt| ("Warning", doubt.into())));
        let trust = if self.position_trusted && doubt.is_none() { "trusted" } else { "NOT TRUSTED" };
        rows.push((
            "Position",
            known(position.map(|(latitude, longitude)| format!("{} ({trust})", place(latitude, longitude)))),
        ));
        rows.extend(self.geo_uri.clone().filter(|_| !self.is_at_zero()).map(|link| ("Map", link)));
        rows.push(("Heading", known(self.heading_deg.map(heading))));
        if let Some((mut latitude, mut longitude)) = position {
            // Each step is from the position before it, and version 3 sends none as no distance.
            let steps = self.recent_positions.iter().map_while(|&step| step);
            for step in steps.filter(|step| (step.latitude_delta, step.longitude_delta) != (0, 0)) {
                latitude += 100 * i32::from(step.latitude_delta);
                longitude += 100 * i32::from(step.longitude_delta);
                rows.push(("Earlier", place(latitude, longitude)));
            }
        }

        let class = VehicleClass::all().find(|class| Some(class.code()) == self.vehicle_class.as_deref());
        rows.push((
            "Vehicle",
            known(class.map(|class| format!("{} ({})", class.description(), class.code()))),
        ));
        rows.push(("VIN", self.vin.clone()));
        let fuels: Vec<_> = self.propulsion.iter().map(|name| fuel(name)).collect();
        rows.push(("Propulsion", known((!fuels.is_empty()).then(|| fuels.join(", ")))));
        rows.push(("Occupants", known(self.occupants.map(|count| count.to_string()))));
        rows.extend(self.additional.iter().flat_map(AdditionalDocument::rows));
        let is_new = |warning: &&String| doubt.is_none_or(|doubt| !doubt.contains(*warning));
        rows.extend(self.warnings.iter().filter(is_new).map(|warning| ("Warning", warning.clone())));
        rows
    }
}

impl fmt::Display for Document {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.rows().iter().try_for_each(|(label, text)| writeln!(f, "{label:11} {text}"))
    }
}
