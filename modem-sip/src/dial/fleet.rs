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
use modem_proto::call::Trigger;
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

    pub fn trigger(&self) -> Trigger {
        match (self.settings.emergency, self.payload.is_automatic()) {
            (false, _) => Trigger::Test,
            (true, true) => Trigger::Automatic,
            (true, false) => Trigger::Manual,
        }
    }

    /// A vehicle has its test URI from the USIM. Ours is the test URN.
    pub fn uri(&self, trigger: Trigger) -> &str {
        if self.settings.no_urn {
            self.settings.destination.uri()
        } else {
            trigger.urn().unwrap_or(ims::TEST_URN)
        }
    }

    pub fn dialog(&self, caller: &str, trigger: Trigger) -> Dialog {
        let route = (!self.settings.no_urn).then_some(self.settings.destination.uri());
        Dialog::calling(&self.endpoint, &self.link, caller, self.uri(trigger), route)
    }
}
