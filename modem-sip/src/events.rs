//! One line for each event, as text or JSON.

use crate::terminal::Style;
use modem_text::msd::Reading;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value, json};

/// Whose event it is.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Party {
    pub call_id: String,
    pub caller: String,
    /// The id by which the desks know the call.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub incident: Option<String>,
    /// Every identity that the network asserts, and then the caller's own.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub identities: Vec<String>,
    /// Where the network says that the caller is.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub location: Option<Value>,
    /// Our own id for a call and its call-backs. Unlike the other two, no caller can choose it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub case: Option<String>,
    /// Whether it is a test call. Version 1 of the journal does not say.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub test: Option<bool>,
    /// The display name that the caller, or the network, has given.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub name: Option<String>,
    /// The telephone number to call back: digits, after a plus if it had one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub number: Option<String>,
    /// All that names a vehicle with no registration (TS 24.229 5.1.6.8.2).
    #[serde(skip_serializing_if = "Option::is_none")]
    pub imei: Option<String>,
    /// Whether it is we who have called.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub call_back: bool,
}

impl Party {
    pub fn event(&self, name: &str, text: impl ToString) -> Event {
        Event::new(name, text).with_all(self)
    }

    /// Bytes that arrived as an MSD, by way of `via`.
    pub fn msd(&self, via: &str, bytes: &[u8]) -> Event {
        let reading = Reading::of(bytes);
        let text = match (&reading.msd, &reading.msd_error) {
            (Some(msd), _) => format!(
                "MSD {} by {via}: {}{}, VIN {}, {}, {}",
                msd.message_id,
                if msd.automatic { "automatic" } else { "manual" },
                if msd.test_call { " test call" } else { "" },
                msd.vin,
                match (&msd.geo_uri, msd.position_doubt()) {
                    (None, _) => "no position".into(),
                    (Some(_), Some(doubt)) => doubt.into(),
                    (Some(uri), None) if msd.position_trusted => uri.clone(),
                    (Some(uri), None) => format!("not trusted: {uri}"),
                },
                msd.hex
            ),
            (None, error) => {
                format!("no valid MSD by {via}: {}: {}", error.as_deref().unwrap_or(""), reading.msd_hex)
            }
        };
        self.event("msd", text).with("via", via).with_all(reading)
    }
}

macro_rules! failures {
    ($($kind:ident $name:literal)*) => {
        /// What is counted as a failure. Most are events of the same name.
        #[derive(Clone, Copy, Debug, PartialEq)]
        pub enum Failure { $($kind),* }

        impl Failure {
            pub const NAMES: &[&str] = &[$($name),*];

            pub fn name(self) -> &'static str {
                Self::NAMES[self as usize]
            }
        }
    };
}

failures! {
    Abandoned "abandoned"
    BadBody "bad_body"
    Cursor "cursor_failed"
    Desk "desk_failed"
    DeskLost "desk_lost"
    Journal "journal_failed"
    NoMsd "no_msd"
    OneWay "one_way"
    Pass "pass_failed"
    Recording "recording_failed"
    Refused "refused"
    Request "request_failed"
    Transfer "transfer_failed"
    Webhook "webhook_failed"
    WebhookGap "webhook_gap"
}

pub fn now() -> String {
    format!("{:.3}", jiff::Timestamp::now())
}

/// Something that happened, with its time.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Event(Map<String, Value>);

impl Event {
    pub(crate) fn new(name: &str, text: impl ToString) -> Self {
        Self(Map::new()).with("time", now()).with("event", name).with("text", text.to_string())
    }

    pub(crate) fn with(mut self, name: &str, value: impl Serialize) -> Self {
        self.0.insert(name.into(), json!(value));
        self
    }

    pub(crate) fn name(&self) -> &str {
        self.get("event").as_str().unwrap_or_default()
    }

    /// Null if it has no such field.
    pub(crate) fn get(&self, name: &str) -> &Value {
        self.0.get(name).unwrap_or(&Value::Null)
    }

    /// Whether it belongs to a call's course, which the journal keeps beside the MSDs.
    pub(crate) fn is_course(&self) -> bool {
        const COURSE: [&str; 8] =
            ["call", "connected", "speaking", "located", "linked", "action", "abandoned", "ended"];
        COURSE.contains(&self.name())
    }

    fn with_all(mut self, object: impl Serialize) -> Self {
        if let Value::Object(fields) = json!(object) {
            self.0.extend(fields);
        }
        self
    }

    /// With its line feed, and safe to show on a terminal.
    pub fn line(&self, style: Style) -> String {
        let line = if style == Style::Json {
            json!(self.0).to_string()
        } else {
            let [time, call_id, caller, text] =
                ["time", "call_id", "caller", "text"].map(|name| self.get(name).as_str());
            let columns = [time, call_id, caller, (*self.get("test") == true).then_some("TEST"), text];
            columns.into_iter().flatten().collect::<Vec<_>>().join("  ")
        };
        harmless(&line) + "\n"
    }
}

/// Writes what could steer a terminal, break a line or reverse text as JSON would escape it.
pub fn harmless(text: &str) -> String {
    let mut escaped = String::new();
    for c in text.chars() {
        if c.is_control()
            || matches!(c, '\u{61C}' | '\u{200E}' | '\u{200F}' | '\u{2028}'..='\u{202E}' | '\u{2066}'..='\u{2069}')
        {
            escaped += &format!("\\u{:04x}", c as u32);
        } else {
            escaped.push(c);
        }
    }
    escaped
}
