//! An entry as JSON. The fields are in `docs/console.md`.

use super::course::brief;
use super::entry::{Entry, Msd};
use modem_ip::ims;
use modem_text::msd::Document;
use serde_json::{Value, json};

impl Entry {
    pub fn to_json(&self) -> Value {
        let read =
            |msd: &Msd| Some(Document { warnings: msd.warnings.clone(), ..Document::of(&msd.bytes).ok()? });
        let latest = self.msds.last();
        let party = &self.party;
        let document = latest.and_then(read);
        let earlier = self.msds.iter().rev().skip(1).filter_map(|msd| position(msd, &read(msd)?));
        let text = |text: &Option<String>| text.as_deref().map(brief);
        json!({
            "id": self.id,
            "origin": self.origin,
            "state": self.state,
            "test": party.test,
            "attention": self.needs_attention(),
            "spoken": self.spoken,
            "speaking": self.is_speaking,
            "call_back": party.call_back,
            "time": self.time,
            "since": self.since,
            "end_reason": self.end_reason,
            "desk": self.desk,
            "call_id": brief(&party.call_id),
            "caller": brief(&party.caller),
            "name": text(&party.name),
            "number": text(&party.number),
            "imei": text(&party.imei),
            "incident": text(&party.incident),
            "service": self.service,
            "automatic": document.as_ref().map(|msd| msd.automatic).or(self.is_automatic_by_urn()),
            "msd": document,
            "msd_time": latest.map(|msd| &msd.time),
            "msd_via": latest.map(|msd| &msd.via),
            "card": document.as_ref().map_or(Vec::new(), Document::rows),
            "earlier": earlier.collect::<Vec<_>>(),
            "location": party.location,
            "warnings": self.warnings_with(document.as_ref()),
            "action": self.action,
            "course": self.course.lines().collect::<Vec<_>>(),
            "course_omitted": self.course.omitted,
        })
    }

    fn is_automatic_by_urn(&self) -> Option<bool> {
        match self.service.as_deref()? {
            ims::AUTOMATIC_URN => Some(true),
            ims::MANUAL_URN => Some(false),
            _ => None,
        }
    }

    /// First what is wrong with the latest MSD, and then what has gone wrong in the call.
    fn warnings_with(&self, msd: Option<&Document>) -> Vec<Value> {
        let of_msd = match msd {
            Some(msd) => self.doubts_about(msd),
            None if self.awaits_msd => Vec::new(),
            None => vec![("no_msd", "no valid MSD has come")],
        };
        let of_msd = of_msd.into_iter().map(|(kind, text)| json!({"kind": kind, "text": text, "time": null}));
        let of_call = self
            .warnings
            .iter()
            .map(|(kind, line)| json!({"kind": kind, "text": line.text, "time": line.time}));
        of_msd.chain(of_call).collect()
    }

    fn doubts_about<'m>(&self, msd: &'m Document) -> Vec<(&'static str, &'m str)> {
        let has_position = msd.latitude_deg.is_some();
        let doubts = [
            (!has_position, "no_position", "the MSD has no position"),
            (has_position && !msd.position_trusted, "untrusted", "the vehicle does not trust its position"),
            (
                msd.test_call && self.party.test == Some(false),
                "test_flag",
                "the MSD has the test flag, but this came as an emergency: treat it as one",
            ),
            (
                msd.test_call && self.party.test.is_none(),
                "test_flag",
                "the MSD has the test flag, and the journal does not say whether the call was a test",
            ),
            (
                !msd.test_call && self.is_test(),
                "no_test_flag",
                "this came as a test call, but its MSD lacks the test flag",
            ),
            (
                self.is_automatic_by_urn() == Some(!msd.automatic),
                "trigger",
                "the call and its MSD disagree on whether it is automatic or manual",
            ),
        ];
        let doubts = doubts.into_iter().filter(|(holds, ..)| *holds).map(|(_, kind, text)| (kind, text));
        doubts.chain(msd.warnings.iter().map(|text| ("msd", text.as_str()))).collect()
    }
}

fn position(msd: &Msd, document: &Document) -> Option<Value> {
    Some(json!({
        "time": msd.time,
        "message_id": document.message_id,
        "latitude_deg": document.latitude_deg?,
        "longitude_deg": document.longitude_deg?,
        "position_trusted": document.position_trusted && document.position_doubt().is_none(),
    }))
}
