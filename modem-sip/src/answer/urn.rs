//! What kind of call an INVITE's service URN makes it (RFC 5031, RFC 8147 14.2).

use crate::stack::{Message, header};
use modem_ip::ims;

const SOS: &str = "urn:service:sos";
const ECALL: &str = "urn:service:sos.ecall";
const TEST: &str = "urn:service:test";

/// Whether `urn` is `service` or one of its sub-services.
fn is_within(urn: &str, service: &str) -> bool {
    urn.strip_prefix(service).is_some_and(|rest| rest.is_empty() || rest.starts_with('.'))
}

/// The service that a call asks for, in lower case, if it names one.
pub struct Urn(Option<String>);

impl Urn {
    /// A proxy may have put its own choice in the request URI, so To counts too. If they differ, the graver wins.
    pub fn of(invite: &Message, test_uris: &[String]) -> Self {
        Self::among([invite.uri(), header::uri(invite.get("To"))], test_uris)
    }

    /// One that [`Self::name`] has given.
    pub fn named(name: Option<String>) -> Self {
        Self::among([name.as_deref().unwrap_or_default(), ""], &[])
    }

    pub fn name(&self) -> Option<&str> {
        self.0.as_deref()
    }

    fn among(uris: [&str; 2], test_uris: &[String]) -> Self {
        // A car dials a number from its USIM for a test, and no URN (TS 34.229-1 A.2.1, condition A25).
        let is_test_number = uris.iter().any(|uri| test_uris.iter().any(|test| header::is_same(uri, test)));
        let is_plain =
            |urn: &&String| urn.bytes().all(|byte| byte.is_ascii_alphanumeric() || b":.-".contains(&byte));
        let urns = uris.map(|uri| uri.split(';').next().unwrap_or("").to_lowercase());
        let within = |service| urns.iter().filter(is_plain).find(|urn| is_within(urn, service));
        let named = [ECALL, SOS, TEST].into_iter().find_map(within).cloned();
        Self(named.or(is_test_number.then(|| ims::TEST_URN.into())))
    }

    pub fn is_ecall(&self) -> bool {
        self.0.as_ref().is_some_and(|urn| is_within(urn, ECALL) || is_within(urn, ims::TEST_URN))
    }

    /// Only what was dialled makes a test call. An MSD's test flag in an emergency call may be a fault.
    pub fn is_test(&self) -> bool {
        self.0.as_ref().is_some_and(|urn| is_within(urn, TEST))
    }

    /// The URN for a desk: the caller's, made more exact by an MSD if it says no more than "emergency".
    pub fn for_desk(&self, msd: Option<&[u8]>) -> &str {
        let is_automatic = msd.and_then(|msd| modem_msd::decode(msd).ok()).map(|msd| msd.msd.automatic);
        match (self.0.as_deref(), is_automatic) {
            (None | Some(SOS | ECALL), Some(true)) => ims::AUTOMATIC_URN,
            (None | Some(SOS | ECALL), Some(false)) => ims::MANUAL_URN,
            (urn, _) => urn.unwrap_or(SOS),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_emergency_is_never_taken_for_a_test() {
        for (uris, is_ecall, is_test, for_desk) in [
            (["URN:Service:SOS.eCall", "sip:112@h"], true, false, ECALL),
            (["sip:112@h", ims::MANUAL_URN], true, false, ims::MANUAL_URN),
            ([ims::TEST_URN, ims::TEST_URN], true, true, ims::TEST_URN),
            ([ims::TEST_URN, ims::AUTOMATIC_URN], true, false, ims::AUTOMATIC_URN),
            (["sip:centre@h", "sip:+9990112@h;user=phone"], true, true, ims::TEST_URN),
            (["tel:+9990112", SOS], false, false, SOS),
            (["tel:+99901120", "tel:112"], false, false, SOS),
            ([SOS, ims::TEST_URN], false, false, SOS),
            (["urn:service:sos.fire;x=y", "tel:112"], false, false, "urn:service:sos.fire"),
            (["urn:service:testing", "urn:service:sos.a>b"], false, false, SOS),
        ] {
            let urn = Urn::among(uris, &["tel:+9990112".into()]);
            assert_eq!(
                (urn.is_ecall(), urn.is_test(), urn.for_desk(None)),
                (is_ecall, is_test, for_desk),
                "{uris:?}"
            );
        }
    }
}
