//! What all the calls use.

use super::settings::Settings;
use super::tally::Tally;
use crate::log::Log;
use crate::media::Hosts;
use crate::process::Stop;
use crate::stack::{Dialog, Endpoint, Link};
use ipnet::IpNet;
use modem_core::Tables;
use modem_ip::ims;
use modem_text::msd::Payload;

pub struct Fleet {
    pub settings: Settings,
    pub tables: Tables<'static>,
    pub payload: Payload,
    pub allowed: Vec<IpNet>,
    pub endpoint: Endpoint,
    pub link: Link,
    pub log: Log,
    pub stop: Stop,
    pub tally: Tally,
}

impl Fleet {
    pub fn media_hosts(&self) -> Hosts {
        Hosts::Among(self.allowed[..].into())
    }

    pub fn uri(&self) -> &str {
        match (self.settings.no_urn, self.settings.emergency, self.payload.is_automatic()) {
            (true, ..) => self.settings.destination.uri(),
            (_, false, _) => ims::TEST_URN,
            (_, true, true) => ims::AUTOMATIC_URN,
            (_, true, false) => ims::MANUAL_URN,
        }
    }

    pub fn dialog(&self, caller: &str) -> Dialog {
        let route = (!self.settings.no_urn).then_some(self.settings.destination.uri());
        Dialog::calling(&self.endpoint, &self.link, caller, self.uri(), route)
    }
}
